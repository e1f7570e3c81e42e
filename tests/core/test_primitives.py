"""Each fixed-point primitive equals its definition in exact arithmetic, on both of its paths."""

import math
import subprocess
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
from cffi import FFI
from hypothesis import given, settings
from hypothesis import strategies as st

from stridepod._reference.orientation import to_sensor, to_world
from tests.toolchain import ROOT, require

CORE = ROOT / "shared_c"
LIMIT = 2**28
ffi = FFI()
ffi.cdef("""
    int32_t test_round(int32_t, int32_t);
    int32_t test_mul_q15(int32_t, int32_t);
    int32_t test_mul_q16(int32_t, int32_t);
    int32_t test_mul_wide(int32_t, int32_t);
    uint32_t test_square(int32_t);
    int32_t sp_saturate(int64_t);
    int64_t sp_product(int32_t, int32_t);
    int32_t sp_mul_q28(int32_t, int32_t);
    int32_t sp_scale(int32_t, int32_t, int32_t);
    int32_t sp_ratio(int64_t, int64_t);
    int32_t sp_bit_length(uint64_t);
    int32_t sp_sqrt(uint32_t);
    uint32_t sp_sqrt_wide(uint64_t);
    int32_t sp_root(int64_t);
    int32_t sp_horizontal(const int32_t *);
    int32_t sp_atan2(int32_t, int32_t);
    int32_t sp_along(const int32_t *, const int32_t *);
    int32_t sp_norm(const int32_t *);
    void sp_cross(int32_t *, const int32_t *, const int32_t *);
    void sp_add_scaled(int32_t *, const int32_t *, const int32_t *, int32_t);
    void sp_unit(int32_t *, const int32_t *, int32_t);
    void sp_unit_q14(int32_t *, const int32_t *, int32_t);
    void sp_to_world(int32_t *, const int32_t *, const int32_t *);
    void sp_to_sensor(int32_t *, const int32_t *, const int32_t *);
""")


@pytest.fixture(scope="module", params=["-USP_SMALL_CPU", "-DSP_SMALL_CPU"])
def c(request, tmp_path_factory):
    library = tmp_path_factory.mktemp("primitives") / "primitives.so"
    sources = [Path(__file__).with_name("primitives.c"), CORE / "fixed.c", CORE / "vector.c"]
    flags = ["-std=c99", "-O2", "-shared", "-fPIC", request.param, f"-I{CORE}"]
    subprocess.run([require("gcc"), *flags, *sources, "-o", library], check=True)
    return ffi.dlopen(str(library))


def between(low, high):
    """Any value in the range, and often one at an end or beside a power of two."""
    edges = {low, high} | {s * 2**n + d for s in (-1, 1) for n in range(65) for d in (-1, 0, 1)}
    return st.integers(low, high) | st.sampled_from(sorted(e for e in edges if low <= e <= high))


def within(size):
    return between(-size, size)


def vectors(count=3):
    return st.lists(within(LIMIT), min_size=count, max_size=count)


def saturated(value):
    return max(-LIMIT, min(LIMIT, value))


def nearest(numerator, denominator):
    return math.floor(Fraction(numerator, denominator) + Fraction(1, 2))


def root(value):
    k = next(k for k in range(32) if value >> 2 * k < 2**32)
    return saturated(math.isqrt(max(value, 0) >> 2 * k) << k)


def cordic(y, x):
    if x == y == 0:
        return 0
    angle = 0 if x >= 0 else (180 if y >= 0 else -180) * 2**16
    gain = (-1 if x < 0 else 1) * 2 ** max(28 - (abs(x) | abs(y)).bit_length(), 0)
    x, y = x * gain, y * gain
    for step in range(18):
        sign = 1 if y >= 0 else -1
        x, y = x + sign * (y >> step), y - sign * (x >> step)
        exact = round(math.degrees(math.atan(2.0 ** -min(step, 7))) * 2**16)
        angle += sign * (exact >> max(step - 7, 0))
    return angle


INT32 = between(-(2**31), 2**31 - 1)
SCALARS = {
    "test_round": ((within(2**30), between(1, 30)), lambda v, bits: nearest(v, 2**bits)),
    "test_mul_q15": ((within(2**31 - 2**16), within(2**15)), lambda a, b: a * b >> 15),
    "test_mul_q16": ((INT32, between(0, 2**16 - 1)), lambda a, b: a * b >> 16),
    "test_mul_wide": ((within(2**28), within(2**18)), lambda a, b: a * b >> 16),
    "test_square": ((within(2**16 - 1),), lambda v: v * v),
    "sp_saturate": ((between(-(2**63), 2**63 - 1),), saturated),
    "sp_product": ((INT32, INT32), lambda a, b: a * b),
    "sp_mul_q28": ((within(2**29), within(2**29)), lambda a, b: nearest(a * b, 2**28)),
    "sp_scale": ((INT32, INT32, between(1, 62)), lambda a, b, n: saturated(nearest(a * b, 2**n))),
    "sp_ratio": (
        (within(2**62 - 1), between(-5, 2**62 - 1)),
        lambda a, b: saturated(nearest(a, b)) if b > 0 else 0,
    ),
    "sp_bit_length": ((between(0, 2**64 - 1),), int.bit_length),
    "sp_sqrt": ((between(0, 2**32 - 1),), math.isqrt),
    "sp_sqrt_wide": ((between(0, 2**64 - 1),), math.isqrt),
    "sp_root": ((between(-(2**63), 2**63 - 1),), root),
    "sp_atan2": ((within(LIMIT), within(LIMIT)), cordic),
}


@pytest.mark.parametrize("name", SCALARS)
@settings(max_examples=150)
@given(data=st.data())
def test_a_scalar_primitive_equals_its_definition(c, name, data):
    ranges, definition = SCALARS[name]
    operands = data.draw(st.tuples(*ranges))
    assert getattr(c, name)(*operands) == definition(*operands)


@given(within(2**29), INT32)
def test_the_wide_multiply_holds_wherever_its_result_fits(c, a, b):
    most = min(2**46 // max(abs(a), 1), 2**31 - 1)
    b = max(-most, min(most, b))
    assert c.test_mul_wide(a, b) == a * b >> 16


def test_the_square_root_steps_at_every_square(c):
    roots = range(1, 2**16)
    assert [c.sp_sqrt(root * root) for root in roots] == list(roots)
    assert [c.sp_sqrt(root * root - 1) + 1 for root in roots] == list(roots)


def test_the_wide_square_root_steps_at_squares_of_every_size(c):
    random = np.random.default_rng(0)
    roots = [int(n) for bits in range(1, 33) for n in random.integers(2**bits // 2, 2**bits, 300)]
    assert [c.sp_sqrt_wide(n * n) for n in roots] == roots
    assert [c.sp_sqrt_wide(n * n - 1) + 1 for n in roots] == roots


@given(within(LIMIT), within(LIMIT))
def test_the_arctangent_is_within_its_stated_error(c, y, x):
    assert abs(c.sp_atan2(y, x) / 2**16 - math.degrees(math.atan2(y, x))) < 0.002


def result(function, count, *operands):
    out = ffi.new("int32_t[4]")
    function(out, *operands)
    return list(out)[:count]


def q28(a, b):
    return nearest(a * b, 2**28)


def cross(u, v):
    return [saturated(q28(u[j], v[k]) - q28(u[k], v[j])) for j, k in ((1, 2), (2, 0), (0, 1))]


def fitted(values, bits):
    excess = max(map(abs, values)).bit_length() - bits
    return [value >> excess if excess > 0 else value << -excess for value in values]


@given(vectors(), vectors(), INT32)
def test_vector_arithmetic_equals_its_definition(c, a, b, factor):
    assert c.sp_along(a, b) == saturated(sum(map(q28, a, b)))
    assert c.sp_norm(a) == saturated(math.isqrt(sum(value**2 for value in a)))
    assert c.sp_horizontal(a) == root(a[0] ** 2 + a[1] ** 2)
    assert result(c.sp_cross, 3, a, b) == cross(a, b)
    assert result(c.sp_add_scaled, 3, a, b, factor) == [
        saturated(x + saturated(nearest(y * factor, 2**16))) for x, y in zip(a, b, strict=True)
    ]


@given((vectors(3) | vectors(4)).filter(any))
def test_unit_vectors_equal_their_definitions_and_have_unit_length(c, v):
    fine, coarse = result(c.sp_unit, len(v), v, len(v)), result(c.sp_unit_q14, len(v), v, len(v))

    wide = fitted(v, 28)
    inverse = nearest(2**55, math.isqrt(sum(value**2 for value in wide)))
    assert fine == [saturated(nearest(value * inverse, 2**27)) for value in wide]
    narrow = fitted(v, 14)
    inverse = 2**31 // math.isqrt(min(4 * sum(value**2 for value in narrow), 2**32 - 1))
    assert coarse == [nearest(value * inverse, 2**16) for value in narrow]

    exact = np.array(v) / math.hypot(*v)
    assert np.array(fine) / 2**28 == pytest.approx(exact, abs=1e-7)
    assert np.array(coarse) / 2**14 == pytest.approx(exact, abs=3e-4)


def test_a_zero_vector_stays_zero(c):
    assert result(c.sp_unit, 3, [0] * 3, 3) == result(c.sp_unit_q14, 3, [0] * 3, 3) == [0] * 3


@given(vectors(4).filter(any), vectors())
def test_rotation_equals_its_definition_and_the_reference(c, q, v):
    q, v = result(c.sp_unit, 4, q, 4), [value // 2 for value in v]
    once = cross(q[1:], v)
    twice = cross(q[1:], once)
    for function, sign, reference in (c.sp_to_world, 1, to_world), (c.sp_to_sensor, -1, to_sensor):
        turned = result(function, 3, q, v)
        assert turned == [v[i] + 2 * (q28(sign * q[0], once[i]) + twice[i]) for i in range(3)]
        assert turned == pytest.approx(reference(np.array(q) / 2**28, np.array(v, float)), abs=8)
