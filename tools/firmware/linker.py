"""Joins the modules of firmware/pod into a few units, to save the node's heap and flash.

Every module costs the node a block of flash, a dictionary and a table of names. So all that the
package imports at its top level becomes the one unit `pod`, with its constants written out in
place. A module that is imported inside a function or an `if` becomes a unit `pod_<name>`, which is
read at that moment and stays in memory only while something refers to it. It sees the globals
of `pod` as they were at that moment. Garbage is collected first, or the unit would be strewn over
the heap, and leave no piece large enough for a second core.

Names stay as they are, except that a global `x` of module `m` becomes `m__x` if a module that
can see it uses `x` otherwise. Lines stay too: line 52 of a unit's third module is line
3 * 400 + 52 of the unit, whose file name lists its modules. pod/crash.py reads tracebacks so.

MicroPython keeps the name of every parameter for good, even of a unit that has left the heap. So
parameters that no call names become single letters.
"""

import ast
import copy
import string
from dataclasses import dataclass
from pathlib import Path

from tools.firmware.steps import BuildError

PACKAGE = "pod"
LINES_TO_A_MODULE = 400  # more would lengthen the line table of every function on the heap
_ROOT = "__init__"
_LONGEST_FILE_NAME = 255  # of any name in MicroPython


@dataclass(frozen=True)
class Unit:
    source: str
    file_name: str  # for tracebacks: the names of its modules, with spaces between


def link(folder: Path) -> dict[str, Unit]:
    """The units by the names under which they are imported."""
    modules = {path.stem: _Module(path) for path in sorted(folder.glob("*.py"))}
    resident = _with_imports(_ROOT, modules, [])
    late = {}  # the members of each unit that is loaded on demand
    for name in sorted({name for module in modules.values() for name in module.late_imports}):
        if name in resident:
            raise BuildError(f"{name}.py is imported both at the top of a module and on demand")
        late[name] = _with_imports(name, modules, resident[:])[len(resident) :]
    for name, module in modules.items():
        # Every unit sees the globals of `pod`, but no other unit's.
        units_with_it = [modules] if name in resident else [u for u in late.values() if name in u]
        others = {other for unit in units_with_it for other in unit if other != name}
        module.clashing = {n for other in others for n in module.globals & modules[other].own_names}
    units = {PACKAGE: _join(resident, modules, set())}
    shared = {modules[name].linked_name(own) for name in resident for own in modules[name].globals}
    for name, members in late.items():
        units[f"{PACKAGE}_{name}"] = _join(members, modules, shared)
    return units


class _Module:
    def __init__(self, path: Path) -> None:
        self.name = path.stem
        self.body: list[ast.stmt] = []
        self.globals: set[str] = set()
        self.constants: dict[str, ast.Constant] = {}
        self.imported: dict[str, tuple[str, str | None]] = {}  # module, and its member if any
        self.clashing: set[str] = set()  # its globals whose names other modules use too
        source = path.read_text()
        if source.count("\n") >= LINES_TO_A_MODULE:
            raise BuildError(f"{path.name} has over {LINES_TO_A_MODULE} lines: split it")
        for statement in ast.parse(source, path).body:
            self._sort(statement)
        nodes = [node for statement in self.body for node in ast.walk(statement)]
        late = [node for node in nodes if isinstance(node, ast.ImportFrom) and node.level]
        self.late_imports = {str(node.module) for node in late}
        self.keywords = {str(node.arg) for node in nodes if isinstance(node, ast.keyword)}
        borrowed = {*self.imported, *(alias.name for node in late for alias in node.names)}
        # Every name that means something here other than a global of another module.
        self.own_names = self.globals | (set().union(*map(_names_in, nodes)) - borrowed)

    def linked_name(self, name: str) -> str:
        return f"{self.name}__{name}" if name in self.clashing else name

    def _sort(self, statement: ast.stmt) -> None:
        match statement:
            case ast.If(test=ast.Name("TYPE_CHECKING")) | ast.Expr(ast.Constant()):
                return
            case ast.Assign([ast.Name("__all__")]) | ast.AnnAssign(_, ast.Name("TypeAlias")):
                return
            case ast.ImportFrom("typing" | "collections.abc"):
                return
            case ast.ImportFrom(module, names, 1):
                for alias in names:
                    self.imported[alias.name] = (
                        (module, alias.name) if module else (alias.name, None)
                    )
                return
            case ast.Assign([ast.Name(name)], value) if name.isupper() and _is_literal(value):
                self.constants[name] = ast.Constant(eval(ast.unparse(value), {}))
                return
        self.body.append(statement)
        self.globals |= _defined_by(statement)


def _is_abstract(member: ast.stmt) -> bool:
    """Such a method serves only the type checker."""
    match member:
        case ast.FunctionDef(body=[*_, ast.Raise(ast.Name("NotImplementedError"))] as body):
            return len(body) == 1 + (ast.get_docstring(member) is not None)
    return False


def _names_in(node: ast.AST) -> set[str]:
    match node:
        case ast.Name(name) | ast.arg(name) | ast.ExceptHandler(name=str(name)):
            return {name}
        case ast.alias(name, alias):
            return {alias or name}
    return set()


def _is_literal(value: ast.expr) -> bool:
    parts = (ast.Constant, ast.BinOp, ast.operator)
    return all(isinstance(node, parts) for node in ast.walk(value))


def _defined_by(statement: ast.stmt) -> set[str]:
    match statement:
        case ast.FunctionDef(name) | ast.ClassDef(name):
            return {name}
        case ast.Assign([ast.Name(name)]) | ast.AnnAssign(ast.Name(name)):
            return {name}
        case ast.ImportFrom(_, names, 1):
            return {alias.name for alias in names}
        case ast.If(_, body, orelse):
            return {name for inner in body + orelse for name in _defined_by(inner)}
    return set()


def _with_imports(name: str, modules: dict[str, _Module], order: list[str]) -> list[str]:
    """Extend `order` with the module, after everything that it imports."""
    if name not in order:
        for source, _ in modules[name].imported.values():
            _with_imports(source, modules, order)
        order.append(name)
    return order


def _join(names: list[str], modules: dict[str, _Module], shared: set[str]) -> Unit:
    """`shared` holds the globals of `pod` that the unit may import."""
    lines: dict[int, str] = {}  # by their numbers in the unit
    imports: set[str] = set()
    used: set[str] = set()
    keywords = {keyword for module in modules.values() for keyword in module.keywords}
    for index, name in enumerate(names, 1):
        tree = ast.Module(copy.deepcopy(modules[name].body), [])
        tree = ast.fix_missing_locations(_Resolver(modules[name], modules).visit(tree))
        _shorten_parameters(tree, keywords)
        used |= {node.id for node in ast.walk(tree) if isinstance(node, ast.Name)}
        for statement in tree.body:
            if isinstance(statement, ast.Import | ast.ImportFrom):
                if ast.unparse(statement) in imports:
                    continue
                imports.add(ast.unparse(statement))
            _lay_out(statement, index * LINES_TO_A_MODULE, lines)
    if used & shared:
        lines[1] = f"from {PACKAGE} import {', '.join(sorted(used & shared))}"
    if _ROOT in names:
        for name, (source, _) in modules[_ROOT].imported.items():
            lines[max(lines) + 1] = f"{name} = {modules[source].linked_name(name)}"
    file_name = " ".join(names)
    if len(file_name) > _LONGEST_FILE_NAME:
        raise BuildError(f"one unit has too many modules for a traceback to name: {file_name}")
    return Unit("".join(lines.get(n, "") + "\n" for n in range(1, max(lines) + 1)), file_name)


def _shorten_parameters(tree: ast.Module, keywords: set[str]) -> None:
    for function in ast.walk(tree):
        if not isinstance(function, ast.FunctionDef):
            continue
        nodes = [node for part in (*function.args.args, *function.body) for node in ast.walk(part)]
        variables = [node for node in nodes if isinstance(node, ast.Name | ast.arg)]
        # What `except` or `import` binds is no such node, and could not be renamed with the rest.
        kept = keywords.union({"self"}, *(_names_in(n) for n in nodes if n not in variables))
        taken = kept.union(*map(_names_in, variables))
        letters = (letter for letter in string.ascii_letters if letter not in taken)
        short = {each.arg: next(letters) for each in function.args.args if each.arg not in kept}
        for node in variables:
            if isinstance(node, ast.Name):
                node.id = short.get(node.id, node.id)
            else:
                node.arg = short.get(node.arg, node.arg)


def _lay_out(statement: ast.stmt, offset: int, lines: dict[int, str]) -> None:
    """Write each statement within this one on the line where it began, plus the offset."""
    text = ast.unparse(statement)
    numbers = {
        written.lineno: original.lineno
        for original, written in zip(
            _statements(statement), _statements(ast.parse(text).body[0]), strict=True
        )
    }
    number = 0
    for written_at, line in enumerate(text.split("\n"), 1):
        if line:
            # Only `else:` and its like have no number, and they follow the line before.
            number = offset + numbers[written_at] if written_at in numbers else number + 1
            lines[number] = f"{lines[number]}; {line.strip()}" if number in lines else line


def _statements(outer: ast.stmt) -> list[ast.stmt | ast.ExceptHandler]:
    return [node for node in ast.walk(outer) if isinstance(node, ast.stmt | ast.ExceptHandler)]


class _Resolver(ast.NodeTransformer):
    """Renames a local along with the global that it shadows, which keeps the meaning."""

    def __init__(self, module: _Module, modules: dict[str, _Module]) -> None:
        self._module = module
        self._modules = modules

    def _own(self, name: str) -> str:
        return self._module.linked_name(name)

    def _member(self, module: str, name: str) -> ast.expr:
        owner = self._modules[module]
        if name in owner.imported:
            source, member = owner.imported[name]
            return self._member(source, member or name)
        return owner.constants.get(name) or ast.Name(owner.linked_name(name))

    def visit_Module(self, node: ast.Module) -> ast.AST:
        for statement in node.body:
            if isinstance(statement, ast.FunctionDef | ast.ClassDef):
                statement.name = self._own(statement.name)
        return self.generic_visit(node)

    def visit_Attribute(self, node: ast.Attribute) -> ast.AST:
        if isinstance(node.value, ast.Name) and node.value.id in self._module.imported:
            module, member = self._module.imported[node.value.id]
            if member is None and isinstance(node.ctx, ast.Store):
                raise BuildError(f"{self._module.name}.py assigns to {module}.{node.attr}")
            if member is None:
                return self._member(module, node.attr)
        return self.generic_visit(node)

    def visit_Name(self, node: ast.Name) -> ast.AST:
        module, member = self._module.imported.get(node.id, (self._module.name, node.id))
        if node.id not in self._module.imported and node.id not in self._module.constants:
            return ast.Name(self._own(node.id))
        if member is None or isinstance(node.ctx, ast.Store):
            raise BuildError(f"{self._module.name}.py uses the imported {node.id} as a variable")
        return self._member(module, member)

    def visit_arg(self, node: ast.arg) -> ast.AST:
        if node.arg in self._module.imported:
            raise BuildError(f"{self._module.name}.py uses the imported {node.arg} as a parameter")
        return ast.arg(self._own(node.arg))

    def visit_FunctionDef(self, node: ast.FunctionDef) -> ast.AST:
        node.returns = None
        return self._without_docstring(node)

    def visit_ClassDef(self, node: ast.ClassDef) -> ast.AST:
        node.body = [member for member in node.body if not _is_abstract(member)]
        return self._without_docstring(node)

    def _without_docstring(self, node: ast.FunctionDef | ast.ClassDef) -> ast.AST:
        if ast.get_docstring(node) is not None:
            node.body = node.body[1:] or [ast.copy_location(ast.Pass(), node.body[0])]
        return self.generic_visit(node)

    def visit_AnnAssign(self, node: ast.AnnAssign) -> ast.AST:
        plain = self.visit(ast.Assign([node.target], node.value)) if node.value else ast.Pass()
        return ast.copy_location(plain, node)

    def visit_Global(self, node: ast.Global) -> ast.AST:
        return ast.copy_location(ast.Global([self._own(name) for name in node.names]), node)

    def visit_ImportFrom(self, node: ast.ImportFrom) -> ast.AST | list[ast.stmt]:
        if not node.level:
            return node
        unit = f"{PACKAGE}_{node.module}"
        names = ", ".join(
            f"{ast.unparse(self._member(str(node.module), one.name))} as {self._own(one.name)}"
            for one in node.names
        )
        collect = "__import__('gc').collect()"
        forget = f"del __import__('sys').modules['{unit}']"
        statements = ast.parse(f"{collect}\nfrom {unit} import {names}\n{forget}").body
        return [ast.copy_location(statement, node) for statement in statements]
