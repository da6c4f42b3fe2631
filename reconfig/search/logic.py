"""Boolean formulas over binary choices, and the linear rows that make them hold.

A *literal* is an integer: `2 n` is node `n`, and `2 n + 1` its negation. Constants fold and equal
formulas share a node, so what cannot change never reaches the solver. Only the choices are integer.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator, Mapping

FALSE, TRUE = 0, 1
_CHOICE, _ALL, _SUM = range(3)
_LOW, _HIGH = 1, 2  # the way in which the solver would like to push a node

Form = dict[int, float]  # coefficient by node; the constant is under node 0


def negated(literal: int) -> int:
    return literal ^ 1


class Logic:
    def __init__(self) -> None:
        self._nodes: list[tuple[int, tuple]] = [(_SUM, ())]
        self._numbers: dict[tuple[int, tuple], int] = {}
        self._floors: dict[int, set[int]] = defaultdict(set)
        self.choices: dict[int, Hashable] = {}

    def __len__(self) -> int:
        return len(self._nodes)

    def _literal(self, node: tuple[int, tuple]) -> int:
        number = self._numbers.setdefault(node, len(self._nodes))
        if number == len(self._nodes):
            self._nodes.append(node)
        return 2 * number

    def choice(self, key: Hashable) -> int:
        literal = self._literal((_CHOICE, (key,)))
        self.choices[literal // 2] = key
        return literal

    def both(self, first: int, second: int) -> int:
        """The conjunction. One of the two may be a fraction, from `blend`; it is then their product."""
        low, high = (first, second) if first < second else (second, first)
        if low <= TRUE:
            return high if low else FALSE
        if low == high ^ 1:
            return FALSE
        return low if low == high else self._literal((_ALL, (low, high)))

    def either(self, first: int, second: int) -> int:
        return self.both(first ^ 1, second ^ 1) ^ 1

    def one_of(self, literals: Iterable[int]) -> int:
        """The disjunction of literals that exclude each other. It needs no variable."""
        return self.blend((1.0, literal) for literal in literals)

    def blend(self, terms: Iterable[tuple[float, int]]) -> int:
        """A sum with positive weights that cannot exceed 1."""
        kept = tuple((weight, literal) for weight, literal in terms if literal != FALSE)
        if len(kept) == 1 and kept[0][0] == 1:
            return kept[0][1]
        return self._literal((_SUM, kept)) if kept else FALSE

    def at_least(self, literal: int, floor: int) -> None:
        """Note that no plan has `literal` below the older literal `floor`. The row only tightens the LP."""
        if not literal & 1 and self._nodes[literal // 2][0] == _ALL and FALSE < floor < literal:
            self._floors[literal // 2].add(floor)

    def linear(self, terms: Iterable[tuple[float, int]]) -> Form:
        """A weighted sum of literals, in terms of choices and conjunctions."""
        form: Form = defaultdict(float)
        stack = list(terms)
        while stack:
            weight, literal = stack.pop()
            if literal & 1:
                form[0] += weight
                weight = -weight
            kind, parts = self._nodes[literal // 2]
            if kind == _SUM:
                stack += [(weight * share, part) for share, part in parts]
            else:
                form[literal // 2] += weight
        return form

    def rows(self, wanted_low: Iterable[Mapping[int, float]]) -> Iterator[Form]:
        """Rows `form <= 0` that keep these forms from falling below their true values.

        A conjunction gets only the half of its definition that the solver would like to break. One that
        merely passes its value on to another is folded into that one's row.
        """
        push, uses = [0] * len(self._nodes), [0] * len(self._nodes)

        def folded(node: int) -> bool:
            return self._nodes[node][0] == _ALL and uses[node] == 1 and push[node] == _LOW

        def floors(node: int) -> list[int]:
            return sorted(self._floors.get(node, ())) if push[node] & _LOW and not folded(node) else []

        for form in wanted_low:
            for node, weight in form.items():
                push[node] |= _LOW if weight > 0 else _HIGH if weight < 0 else 0
                uses[node] += 2 * (weight != 0)
        for node in range(len(self._nodes) - 1, 0, -1):
            kind, parts = self._nodes[node]
            if push[node] and kind != _CHOICE:
                for part in parts if kind == _ALL else (literal for _, literal in parts):
                    flipped = part & 1 and push[node] != _LOW | _HIGH
                    push[part // 2] |= push[node] ^ (_LOW | _HIGH) if flipped else push[node]
                    uses[part // 2] += 1 if kind == _ALL and not part & 1 else 2
                for part in floors(node):
                    push[part // 2] |= _HIGH if part & 1 else _LOW
                    uses[part // 2] += 2

        for node, (kind, parts) in enumerate(self._nodes):
            if kind != _ALL or folded(node):
                continue
            if push[node] & _LOW:  # node >= sum of parts - (number of parts - 1)
                terms, stack = [(-1.0, 2 * node), (1.0, TRUE)], list(parts)
                while stack:
                    part = stack.pop()
                    if not part & 1 and folded(part // 2):
                        stack += self._nodes[part // 2][1]
                    else:
                        terms.append((-1.0, part ^ 1))
                yield self.linear(terms)
            for floor in floors(node):
                yield self.linear([(-1.0, 2 * node), (1.0, floor)])
            if push[node] & _HIGH:  # node <= each part
                for part in parts:
                    yield self.linear([(1.0, 2 * node), (-1.0, part)])
