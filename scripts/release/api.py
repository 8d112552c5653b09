"""Turns rustdoc's JSON into Rust that compiles only while every item in it can be used as it was declared."""

from collections.abc import Iterable, Iterator
from typing import Any

Json = dict[str, Any]

# Traits that a program cannot name in stable Rust.
UNSTABLE = {"Freeze", "StructuralPartialEq", "UnsafeUnpin", "TrivialClone"}
# Where the public path of another crate's item is not simply the crate and the name.
HOMES = {"rust_hdl_core": "rust_hdl::prelude", "rust_hdl_widgets": "rust_hdl::prelude", "serde_core": "serde"}


class Unnameable(Exception):
    """A type has no public path, so no program has written it."""


def tagged(value: Json | str) -> tuple[str, Any]:
    """The variant of one of rustdoc's enums, and its content."""
    return (value, None) if isinstance(value, str) else next(iter(value.items()))


def listed(items: Iterable[str]) -> str:
    """Generic parameters or arguments, with lifetimes first."""
    text = ", ".join(sorted(items, key=lambda item: not item.startswith("'")))
    return text and f"<{text}>"


class Crate:
    """One crate's JSON. `homes` and `values` are shared: each item's public path, and each constant's value."""

    def __init__(self, json: Json, homes: dict[tuple[str, ...], str], values: dict[str, str]) -> None:
        self.json, self.homes, self.values = json, homes, values
        root = self.item(json["root"])
        self.public = list(self.walk(root, root["name"]))
        self.this = "Self"
        self.elided = "'_"
        for path, item in self.public:
            if item:
                homes.setdefault(tuple(json["paths"].get(str(item["id"]), {}).get("path", ())), path)
                if "constant" in item["inner"]:
                    values[item["name"]] = item["inner"]["constant"]["const"]["value"]

    def item(self, number: int) -> Json:
        """The item with this number, or nothing if it is another crate's."""
        found: Json = self.json["index"].get(str(number), {})
        return found

    def walk(self, module: Json, prefix: str) -> Iterator[tuple[str, Json]]:
        """Every public path under a module, with its item."""
        for item in map(self.item, module["inner"]["module"]["items"]):
            name = item["name"]
            if use := item["inner"].get("use"):
                name, item = use["name"], self.item(use["id"])
                if use["is_glob"]:
                    yield from self.walk(item, prefix) if "module" in item.get("inner", {}) else ()
                    continue
            yield f"{prefix}::{name}", item
            if "module" in item.get("inner", {}):
                yield from self.walk(item, f"{prefix}::{name}")

    def path(self, path: Json) -> str:
        """A type or trait, with its arguments."""
        if str(path["id"]) not in self.json["paths"]:
            raise Unnameable  # rustdoc gives it no path.
        crate, *modules, name = steps = self.json["paths"][str(path["id"])]["path"]
        if crate.startswith("pufkey"):
            if tuple(steps) not in self.homes:
                raise Unnameable
            home = self.homes[tuple(steps)]
        elif crate in ("core", "alloc", "std"):
            home = f"std::{modules[0]}::{name}"
        else:
            home = f"{HOMES.get(crate, crate)}::{name}"
        if name in self.values and not path["args"]:
            return self.values[name]
        kind, arguments = tagged(path["args"] or "none")
        if kind == "parenthesized":
            return home + self.signature(arguments["inputs"], arguments["output"])
        if kind == "none":
            return home
        equal = (
            f"{each['name']} = {self.kind(each['binding']['equality']['type'])}" for each in arguments["constraints"]
        )
        return home + listed([*map(self.argument, arguments["args"]), *equal])

    def argument(self, argument: Json) -> str:
        """A generic argument."""
        kind, value = tagged(argument)
        if kind == "lifetime":
            return self.elided if value == "'_" else str(value)
        if kind == "type":
            return self.kind(value)
        # What a derive writes here is no name of a constant, and rustdoc does not evaluate it.
        if value["expr"] != value["expr"].upper():
            raise Unnameable
        return str(self.values.get(value["expr"], value["expr"]))

    def signature(self, inputs: list[Json], output: Json | None) -> str:
        """What follows `Fn` or `fn`."""
        outer, self.elided = self.elided, "'_"
        text = f"({', '.join(map(self.kind, inputs))}) -> {self.kind(output)}"
        self.elided = outer
        return text

    def bounds(self, bounds: list[Json]) -> str:
        """Traits and lifetimes, joined by plus signs."""
        traits = [bound["trait_bound"] for bound in bounds if "trait_bound" in bound]
        names = ["?" * (bound["modifier"] == "maybe") + self.path(bound["trait"]) for bound in traits]
        names += [self.argument({"lifetime": bound["outlives"]}) for bound in bounds if "outlives" in bound]
        return " + ".join(names)

    def kind(self, kind: Json | None) -> str:
        """A type."""
        match tagged(kind or {"tuple": []}):
            case "resolved_path", path:
                return self.path(path)
            case "generic", "Self":
                return self.this
            case "primitive", "never":
                return "!"
            case (("generic" | "primitive"), name):
                return str(name)
            case "tuple", members:
                return f"({''.join(f'{self.kind(member)},' for member in members)})"
            case "slice", member:
                return f"[{self.kind(member)}]"
            case "array", array:
                return f"[{self.kind(array['type'])}; {self.values.get(array['len'], array['len'])}]"
            case "borrowed_ref", reference:
                lifetime = self.argument({"lifetime": reference["lifetime"] or "'_"})
                return f"&{lifetime} {'mut ' * reference['is_mutable']}({self.kind(reference['type'])})"
            case "impl_trait", bounds:
                return f"impl {self.bounds(bounds)}"
            case "dyn_trait", traits:
                return "dyn " + " + ".join(self.path(each["trait"]) for each in traits["traits"])
            case "function_pointer", function:
                return "fn" + self.signature([kind for _, kind in function["sig"]["inputs"]], function["sig"]["output"])
            case "qualified_path", path:
                trait = f" as {self.path(path['trait'])}" if path["trait"] and path["trait"]["path"] else ""
                owner = self.kind(path["self_type"])
                return f"<{owner}{trait}>::{path['name']}" if trait else f"{owner}::{path['name']}"
        raise ValueError(f"rustdoc has a kind of type that is not known here: {kind}")

    def generics(self, *lists: Json) -> tuple[list[str], list[str], list[str]]:
        """The parameters as they are declared and as they are passed on, and their further conditions."""
        declared, names, conditions = [], [], []
        for generics in lists:
            for parameter in generics["params"]:
                name, (kind, value) = parameter["name"], tagged(parameter["kind"])
                if kind == "const":
                    declared.append(f"const {name}: {self.kind(value['type'])}")
                elif kind == "lifetime":
                    declared.append(name)
                elif not value["is_synthetic"]:
                    declared.append(f"{name}: {self.bounds(value['bounds'])}")
                else:
                    continue
                names.append(name)
            for kind, value in map(tagged, generics["where_predicates"]):
                if kind == "bound_predicate":
                    conditions.append(f"{self.kind(value['type'])}: {self.bounds(value['bounds'])}")
        return declared, names, conditions

    def head(self, function: Json, *outer: Json, name: str = "check") -> str:
        """The declaration of a function, with its arguments named a0, a1 and so on."""
        declared, _, conditions = self.generics(*outer, function["generics"])
        arguments = []
        for number, (argument, kind) in enumerate(function["sig"]["inputs"]):
            if argument == "self" and "borrowed_ref" in kind and not kind["borrowed_ref"]["lifetime"]:
                declared.append("'this")
                kind = {"borrowed_ref": kind["borrowed_ref"] | {"lifetime": "'this"}}
            is_method = argument == "self" and name != "check"
            arguments.append(f"{'self' if is_method else f'a{number}'}: {self.kind(kind)}")
        self.elided = "'this" if "'this" in declared else "'_"
        output = self.kind(function["sig"]["output"])
        self.elided = "'_"
        start = f"{'const ' * function['header']['is_const']}fn {name}{listed(declared)}"
        return f"{start}({', '.join(arguments)}) -> {output} where {', '.join(conditions)}"

    def use(self, path: str, item: Json, *outer: Json) -> Iterator[str]:
        """The use of a function or a constant."""
        kind, inner = tagged(item["inner"])
        if kind == "function":
            named = listed(name for name in self.generics(inner["generics"])[1] if not name.startswith("'"))
            arguments = ", ".join(f"a{number}" for number in range(len(inner["sig"]["inputs"])))
            yield f"{self.head(inner, *outer)} {{ {path}{named and '::'}{named}({arguments}) }}"
        elif kind in ("constant", "static", "assoc_const"):
            yield f"fn check{listed(self.generics(*outer)[0])}() {{ let _: &{self.kind(inner['type'])} = &{path}; }}"

    def fields(self, shape: Json | str) -> tuple[dict[str, str], bool]:
        """The public fields of a struct or a variant with their types, and whether there are no others."""
        kind, value = tagged(shape)
        numbers = value if kind == "tuple" else value["fields"] if value else []
        items = [self.item(number) for number in numbers if number is not None]
        whole = len(items) == len(numbers) and (kind == "tuple" or not value or not value["has_stripped_fields"])
        return {item["name"]: self.kind(item["inner"]["struct_field"]) for item in items}, whole

    def data(self, path: str, item: Json) -> Iterator[str]:
        """The reading and the building of a struct or an enum."""
        kind, inner = tagged(item["inner"])
        declared, names, conditions = self.generics(inner["generics"])
        self.this = path + listed(names)
        start = f"fn check{listed(declared)}(it: &{self.this}) where {', '.join(conditions)}"
        variants = [self.item(number) for number in inner.get("variants", [])]
        shapes = [(f"{path}::{each['name']}", each, each["inner"]["variant"]["kind"]) for each in variants]
        for name, each, shape in shapes if kind == "enum" else [(path, item, inner["kind"])]:
            fields, whole = self.fields(shape)
            for field, of in fields.items():
                yield f"{start} {{ if let {name} {{ {field}: found, .. }} = it {{ let _: &{of} = found; }} }}"
            if whole and "non_exhaustive" not in each["attrs"]:
                yield f"{start} {{ let _: {self.this} = {name} {{ {''.join(f'{field}: any(),' for field in fields)} }}; }}"
        if kind == "enum" and "non_exhaustive" not in item["attrs"]:
            yield f"{start} {{ match it {{ {''.join(f'{name} {{ .. }} => (),' for name, _, _ in shapes)} }} }}"

    def implementation(self, block: Json) -> Iterator[Iterator[str]]:
        """That a type has a trait, or the use of each of its own functions and constants."""
        if block["blanket_impl"] or block["is_negative"] or (block["trait"] or {}).get("path") in UNSTABLE:
            return

        def has_trait() -> Iterator[str]:
            self.elided = "'it"
            self.this = self.kind(block["for"])
            declared, names, conditions = self.generics(block["generics"])
            captured = listed(["'it", *names])
            result = f"&'it (impl {self.path(block['trait'])} + ?Sized + use{captured})"
            self.elided = "'_"
            start = listed(["'it", *declared])
            yield f"fn check{start}(it: &'it {self.this}) -> {result} where {', '.join(conditions)} {{ it }}"

        if block["trait"]:
            yield has_trait()
        else:
            self.this = self.kind(block["for"])
            for item in map(self.item, block["items"]):
                yield self.use(f"<{self.this}>::{item['name']}", item, block["generics"])

    def trait(self, path: str, inner: Json) -> Iterator[str]:
        """An implementation of a trait by a user's type, with the required functions and with all."""
        self.this = "Self"
        functions = [item for item in map(self.item, inner["items"]) if "function" in item["inner"]]
        for provided in (False, True):
            chosen = [item for item in functions if provided or not item["inner"]["function"]["has_body"]]
            body = "".join(f"{self.head(item['inner']['function'], name=item['name'])} {{ any() }}" for item in chosen)
            yield f"struct Own<T>(T); impl<T> {path} for Own<T> where Self: {self.bounds(inner['bounds'])} {{ {body} }}"

    def alias(self, path: str, inner: Json) -> Iterator[str]:
        """That a type alias stands for its type."""
        declared, names, _ = self.generics(inner["generics"])
        yield f"fn check{listed(declared)}(it: {path}{listed(names)}) -> {self.kind(inner['type'])} {{ it }}"

    def groups(self, path: str, item: Json) -> Iterator[Iterator[str]]:
        """The checks of an item, in groups that each stand or fall with the types that they name."""
        kind, inner = tagged(item["inner"])
        yield self.use(path, item)
        if kind in ("struct", "enum"):
            yield self.data(path, item)
            for number in inner["impls"]:
                block = self.item(number)["inner"]["impl"]
                # For a trait like `Send`, rustdoc leaves out the bounds that the type has anyway.
                own = {"generics": block["generics"] | {"params": inner["generics"]["params"]}}
                yield from self.implementation(block | own if block["is_synthetic"] else block)
        elif kind == "trait":
            yield self.trait(path, inner)
        elif kind == "type_alias":
            yield self.alias(path, inner)

    def checks(self) -> Iterator[str]:
        """A line of Rust for each way to use the crate."""
        for path, item in self.public:
            yield f"use {path};"
            for group in self.groups(path, item) if item else ():
                try:
                    yield from group
                except Unnameable:
                    self.elided = "'_"


def program(crates: Iterable[Json]) -> str:
    """The checks of these crates, as the source of a program."""
    homes: dict[tuple[str, ...], str] = {}
    values: dict[str, str] = {}
    read = [Crate(json, homes, values) for json in crates]
    lines = (f"const _: () = {{ {check} }};\n" for crate in read for check in crate.checks())
    return "#![allow(warnings)]\nfn any<T>() -> T { loop {} }\nfn main() {}\n" + "".join(lines)
