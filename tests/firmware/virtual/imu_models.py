"""Register models of the three IMUs, written from their register maps and not from the drivers."""

import struct

RATE_DIVISORS = {3: 128, 4: 64, 5: 32, 6: 16, 7: 8}
RANGE_DIVISORS = {0: 8, 1: 1, 2: 4, 3: 2}  # of the widest range, by the code in CTRL1_XL
SELF_TEST_COUNTS = 1000
FILLER = b"\xff\x7f" * 3


class Motion:
    """What the IMU feels: counts at the widest ranges, one sample to each tick of the IMU."""

    def __init__(self, gravity):
        self.rest = struct.pack("<6h", 0, 0, gravity, 0, 0, 0)
        self.play(b"", 1, False)

    def play(self, samples, repeat, await_fifo):
        self._samples, self._at, self._await_fifo = samples, 0, await_fifo
        self.left = len(samples) // 12 * repeat

    def next(self, fifo_on):
        self._await_fifo = self._await_fifo and not fifo_on
        if self._await_fifo or not self.left:
            return self.rest
        sample = self._samples[self._at : self._at + 12]
        self._at = (self._at + 12) % len(self._samples)
        self.left -= 1
        if not self.left:
            self.rest = sample[:6] + bytes(6)
        return sample


def _self_tested(axes):
    return struct.pack("<3h", *[value + SELF_TEST_COUNTS for value in struct.unpack("<3h", axes)])


class Lsm6:
    # What is assumed of the real parts, and not confirmed. Tests may change each.
    gyro_start_us = 70_000
    ppm_per_trim = 1500
    rolls_over = True  # a burst read goes on to the FIFO's next word
    overrun_sticks = False
    never_acknowledges_reset = False
    overwrites_during_read = False  # a full FIFO takes a sample after the first word has been read

    def __init__(self, gravity, trim):
        self.in_i3c_mode = False  # and so deaf to I2C, until the power is cut
        self.unacknowledged_resets = 0
        self.motion = Motion(gravity)
        self.trim = trim
        self.now = self.motion.rest
        self.history = []  # what entered the FIFO since it last started
        self.dropped = 0
        self._next_ns = 0
        self._time_us = 0
        self._divisor = 16
        self.reset()

    def reset(self):
        self.registers = bytearray(128)
        self.registers[0x0F] = self.identity
        self.registers[0x12] = 0x04
        self.fifo = bytearray()
        self.overrun = self.woken = False
        self._gyro_ready_us = 0

    @property
    def gyro_on(self):
        return self.registers[0x11] >> 4 != 0

    def advance(self, time_us):
        self._time_us = time_us
        period_ns = self._divisor * 10**15 // (6667 * (1_000_000 + self.ppm_per_trim * self.trim))
        rate = self.registers[0x10] >> 4
        fifo_on = self.registers[0x0A] & 7 == 6 and self.gyro_on and self.batches(rate)
        widest = self.registers[0x10] & 0x0C == 4 and self.registers[0x11] == rate << 4 | 0x0C
        watching = self.registers[0x58] & 0x80 and self.registers[0x5E] & 0x20 and self.latches()
        taken = []
        while self._next_ns <= time_us * 1000:
            before, self.now = self.now, self.motion.next(fifo_on)
            if fifo_on:
                assert widest, "the shell's scales assume the widest ranges"
                taken.append(self.now)
                gyro = self.now[6:] if self._next_ns >= self._gyro_ready_us * 1000 else FILLER
                acc = self.now[:6]
                self.store(
                    *(map(_self_tested, (acc, gyro)) if self.registers[0x14] else (acc, gyro))
                )
            elif watching and before != self.now:
                self._watch(before)
            self._next_ns += period_ns
        if taken:
            self.history.append(b"".join(taken))

    def leap(self, duration_us):
        assert not self.motion.left
        self._next_ns += duration_us * 1000

    def _watch(self, before):
        threshold = (self.registers[0x5B] & 63) * 512 // self._range_divisor()
        old, new = struct.unpack_from("<3h", before), struct.unpack_from("<3h", self.now)
        self.woken |= any(abs(new[axis] - old[axis]) // 2 > threshold for axis in range(3))

    def _range_divisor(self):
        return RANGE_DIVISORS[self.registers[0x10] >> 2 & 3]

    def _software_reset(self):
        int1_is_high = self.woken and self.registers[0x5E] & 0x20
        self.in_i3c_mode = self.has_i3c and int1_is_high
        fifo_runs = self.has_i3c and self.registers[0x0A] & 7
        self.reset()
        if fifo_runs or self.never_acknowledges_reset:
            self.unacknowledged_resets += 1
            raise OSError(5)

    def write(self, register, value):
        if register == 0x12 and value & 1:
            self._software_reset()
            return
        if register == 0x11 and not self.gyro_on:
            self._gyro_ready_us = self._time_us + self.gyro_start_us
            self._divisor = RATE_DIVISORS.get(value >> 4, self._divisor)
        if register == 0x0A and value & 7 == 0:
            self.fifo, self.overrun = bytearray(), False
        elif register == 0x0A and self.registers[0x0A] & 7 == 0:
            self.history = []
        self.registers[register] = value

    def read(self, register, size):
        assert size == 1 or self.registers[0x12] & 4, "a burst needs auto-increment"
        if register == self.fifo_register:
            assert size <= len(self.fifo), "read beyond the FIFO's level"
            if not self.rolls_over:
                word, self.fifo = self.fifo[: self.word_bytes], self.fifo[self.word_bytes :]
                return (word + bytes(size))[:size]
            if self.overwrites_during_read and len(self.fifo) == self.fifo_words * self.word_bytes:
                word = self.word_bytes
                self.fifo = self.fifo[:word] + self.fifo[3 * word :]
            data, self.fifo = self.fifo[:size], self.fifo[size:]
            self.popped(size)
            return data
        if register == 0x3A:
            return self.status()[:size]
        if register == 0x1B:
            woken, self.woken = self.woken, False
            return bytes([8 * woken])
        if register in (0x22, 0x28) and self.registers[0x10] >> 4:
            counts = [
                value * self._range_divisor() for value in struct.unpack_from("<3h", self.now)
            ]
            acc = struct.pack("<3h", *[max(-32768, min(32767, value)) for value in counts])
            gyro = self.now[6:] if self.gyro_on else bytes(6)
            return (gyro + acc)[register - 0x22 :][:size]
        return self.registers[register : register + size]


class Tagged(Lsm6):
    """The LSM6DSO32 and LSM6DSOX."""

    identity = 0x6C
    fifo_register = 0x78
    word_bytes = 7
    fifo_words = 512
    has_i3c = True
    _slot = 0

    def reset(self):
        super().reset()
        self.registers[0x63] = self.trim & 0xFF

    def batches(self, rate):
        return self.registers[0x09] == rate * 0x11

    def latches(self):
        return self.registers[0x56] & 1

    def store(self, acc, gyro):
        self._slot = (self._slot + 2) & 6
        self.fifo.extend(bytes([1 << 3 | self._slot]) + gyro + bytes([2 << 3 | self._slot]) + acc)
        if len(self.fifo) > self.fifo_words * 7:
            self.fifo = self.fifo[-self.fifo_words * 7 :]
            self.overrun = True
            self.dropped += 1

    def popped(self, size):
        """A word that was only partly read is gone."""
        self.fifo = self.fifo[-size % 7 :]

    def status(self):
        overrun, self.overrun = self.overrun, self.overrun and self.overrun_sticks
        return struct.pack("<H", len(self.fifo) // 7 | overrun * 0x4800)


class Pattern(Lsm6):
    """The LSM6DS3TR-C."""

    identity = 0x6A
    fifo_register = 0x3E
    word_bytes = 2
    fifo_words = 2048
    has_i3c = False

    def batches(self, rate):
        return self.registers[0x08] == 0x09 and self.registers[0x0A] >> 3 == rate

    def latches(self):
        return self.registers[0x58] & 1

    def store(self, acc, gyro):
        self.fifo.extend(gyro + acc)
        if len(self.fifo) > 4096:
            self.fifo = self.fifo[-4096:]
            self.overrun = True
            self.dropped += 1

    def popped(self, size):
        self.fifo = self.fifo[size % 2 :]
        self.overrun = False

    def status(self):
        words = len(self.fifo) // 2
        return struct.pack("<HH", words & 0x7FF | self.overrun << 14, -words % 6)


def make(name, trim):
    model = Pattern if name == "LSM6DS3TR-C" else Tagged
    return model(1025 if name == "LSM6DSO32" else 2049, trim)
