"""Checks what a model takes on trust, and rules out the reason wherever it is wrong.

A model may say that an agent lacks a string, or cannot tell two runs apart, though some computation shows
otherwise. That computation is found in the model's runs by Gaussian elimination, and then stated for all
runs.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence

from smtlogic.logic.algebra import Decrypted, Increment, Number, Sum, summands, xor
from smtlogic.logic.deduction import Deduction
from smtlogic.logic.messages import Applied, Inverse, Name, Pair, Term, leaves
from smtlogic.logic.nodes import walk
from smtlogic.logic.recipes import Failed, Half, Held, Joined, Kitchen
from smtlogic.logic.spans import Span
from smtlogic.protocols import roles as r
from smtlogic.protocols.schemes import encoding
from smtlogic.smt.circuit import TRUE, Expr, negate
from smtlogic.smt.runs.symbolic import Cut, Raised, Registered, applied, pieces_of
from smtlogic.smt.runs.terms import Cipher, Value
from smtlogic.smt.solver import Model
from smtlogic.smt.vectors import possessions
from smtlogic.smt.vectors.atomic_formulas import Lack
from smtlogic.smt.vectors.decoding import VectorDecoder
from smtlogic.smt.vectors.joint_runs import VectorScene
from smtlogic.smt.vectors.likeness import SAME_COPIES, Likeness
from smtlogic.smt.vectors.shapes import FIXED, world_of
from smtlogic.support.errors import InternalError

_OTHER_SHAPES = (
    "in another run, Eve computes only hashes, ciphers and powers of the forms that some role does"
)


class _Side:
    """Some strings of one run, as the model has them and as the circuit does."""

    def __init__(
        self, scene: VectorScene, decoder: VectorDecoder, world: int, strings: Sequence[Term]
    ) -> None:
        self._terms = scene.terms
        self._decoder = decoder
        self._world = world
        self._strings = strings
        self.values = [decoder.string(each) for each in strings]
        self.kitchen = Kitchen(self.values, decoder.other_half)
        self.premises: list[Expr] = []  # all true in the model

    def deduction(self, is_public: Callable[[Term], bool]) -> Deduction:
        deduction = Deduction(self._decoder.other_half, is_public)
        for number, value in enumerate(self.values):
            deduction.learn(value, Held(number))
        return deduction

    def string(self, recipe: Term) -> Term:
        """What the recipe gives wherever the premises hold. Raises `Failed` if it fails there."""
        if isinstance(recipe, Held):
            return self._strings[recipe.number]
        if isinstance(recipe, Name | Inverse):
            return self.like(recipe)
        step = recipe.map(self.string)
        match step:
            case Half(Pair() as pair, side):
                return pair.children[side]  # type: ignore[no-any-return]
            case Half(whole, side):
                return self._taken_apart(recipe, whole, Pair, None).children[side]  # type: ignore[no-any-return]
            case Decrypted(whole, key):
                return self._taken_apart(recipe, whole, Cipher, key).children[0]  # type: ignore[no-any-return]
            case Joined(pieces):
                whole = self.like(self.kitchen.value(recipe))
                parts = pieces_of(self._world, whole, len(pieces))
                self.premises += map(self._terms.same, parts, pieces)
                return whole
        return applied(step, self._world)

    def _taken_apart(self, recipe: Term, whole: Term, kind: type, key: Term | None) -> Term:
        terms = self._terms

        def fits(compound: Term) -> Expr:
            opens = terms.same(terms.inverse(compound.children[1]), key) if key else TRUE
            return terms.circuit.both(terms.same(whole, compound), opens)

        try:
            self.kitchen.value(recipe)
        except Failed:
            candidates = [whole] if isinstance(whole, kind) else terms.space(self._world).factors(kind)
            self.premises.append(negate(terms.circuit.any(map(fits, candidates))))
            raise
        compound = whole if isinstance(whole, kind) else self.like(self.kitchen.value(recipe.children[0]))
        self.premises.append(fits(compound))
        return compound

    def like(self, term: Term) -> Term:
        """A string that has this value in the model."""
        known = self._decoder.symbolic
        found = [known.get((self._world, each)) or known.get((FIXED, each)) for each in summands(term)]
        for at, factor in enumerate(summands(term)):
            if found[at] is None and isinstance(factor, Inverse):
                found[at] = self._terms.inverse(self.like(factor.key))
            elif found[at] is None and factor in self._terms.program.constants:
                found[at] = factor
            elif found[at] is None:
                raise InternalError(f"no string of the circuit is `{factor}`")
        return found[0] if len(found) == 1 else xor(*found)  # type: ignore[arg-type,return-value]


class Mending:
    def __init__(
        self, scene: VectorScene, model: Model, decoder: VectorDecoder, worlds: Sequence[int]
    ) -> None:
        self._scene = scene
        self._terms = scene.terms
        self._model = model
        self._decoder = decoder
        self._worlds = worlds
        self._lemmas: list[Callable[[], list[Expr]]] = []  # each gives what must not all be true

    def finds_faults(self, lacks: Sequence[Lack]) -> bool:
        """If so, they are ruled out. If not, the decoder learns which strings the runs share."""
        for world in self._worlds:
            if world in self._scene.parents:
                self._check_likeness(self._scene.parents[world], world)
        for lack in self._model.chosen({each: each.holds for each in lacks if each.world in self._worlds}):
            self._check_lack(lack)
        for lemma in self._lemmas:
            self._terms.circuit.require(*map(negate, lemma()))
        self._scene.give_reasons()
        return bool(self._lemmas)

    def _agents(self) -> list[Term]:
        """A symbolic agent for each of the model's."""
        known = self._decoder.symbolic
        return [known.get((FIXED, agent), agent) for agent in self._decoder.names.agents]

    def _check_lack(self, lack: Lack) -> None:
        decoder, wanted = self._decoder, self._decoder.string(lack.string)
        held = lack.held(self._agents())
        held = [
            pair
            for pair, is_so in zip(held, self._model.truths([when for when, _ in held]), strict=True)
            if is_so
        ]
        side = _Side(self._scene, decoder, lack.world, [string for _, string in held])

        def is_given(atom: Term) -> bool:
            return isinstance(atom, Number | Increment) or self._model.truth(lack.given(side.like(atom)))

        if recipe := side.deduction(is_given).recipe(wanted):

            def lemma() -> list[Expr]:
                parts = list(walk(recipe, into=lambda part: not isinstance(part, Inverse)))
                had = [held[each.number][0] for each in parts if isinstance(each, Held)]
                had += [lack.given(side.like(each)) for each in parts if isinstance(each, Name | Inverse)]
                return [lack.holds, *had, self._terms.same(side.string(recipe), lack.string), *side.premises]

            self._lemmas.append(lemma)

    def _check_likeness(self, first: int, second: int) -> None:
        scene, decoder = self._scene, self._decoder
        links = {each: each.holds for each in scene.likenesses if each.second.world == second}
        likenesses = self._model.chosen(links)
        agent = decoder.string(likenesses[0].agent) if likenesses else None
        assert agent is None or isinstance(agent, Name)
        likenesses = [each for each in likenesses if decoder.string(each.agent) is agent]
        named = [(TRUE, one, other) for one, other in scene.carried.get(second, {}).items()]
        for _, *pair in named:
            list(map(decoder.string, pair))
        held = list(self._held(likenesses, named))
        fixed = [each for (world, _), each in list(decoder.symbolic.items()) if world == FIXED]
        named += [
            (TRUE, each, each)
            for each in fixed
            if isinstance(each, Registered | Applied | Inverse | Value | Name)
        ]
        pairs = [*held, *named]
        sides = [
            _Side(scene, decoder, world, [pair[1:][at] for pair in pairs])
            for at, world in enumerate((first, second))
        ]
        if test := self._telling(sides, len(held), (first, second)):
            self._lemmas.append(lambda: self._lemma(test, sides, pairs))
        elif first in self._worlds:
            values = list(zip(sides[0].values, sides[1].values, strict=True))
            positions = (self._worlds.index(first), self._worlds.index(second))
            decoder.likenesses.append(
                encoding.Likeness(positions, agent, values[: len(held)], values[len(held) :])
            )

    def _held(
        self, likenesses: Sequence[Likeness], carried: Sequence[tuple[Expr, Term, Term]]
    ) -> Iterator[tuple[Expr, Term, Term]]:
        if not likenesses:
            return
        c, terms, likeness = self._terms.circuit, self._terms, likenesses[0]
        worlds, agent = (likeness.first.world, likeness.second.world), likeness.agent
        pairs = [
            (c.both(each.holds, when), one, other) for each in likenesses for when, one, other in each.held()
        ]
        pairs += [
            (c.both(when, likeness.holds), Inverse(one), Inverse(other))
            for when, one, other in pairs
            if terms.type_of(one) == r.KEYPAIR
        ]
        stored = [list(possessions.registered(terms, world, agent, self._agents())) for world in worlds]
        pairs += [
            (c.both(likeness.holds, when), one, other)
            for (when, one), (_, other) in zip(*stored, strict=True)
        ]
        for _, string in stored[0]:  # so that the long-term values inside are among the keys
            self._decoder.string(string)
        keys = [each for (world, _), each in list(self._decoder.symbolic.items()) if world == FIXED]
        keys += [Inverse(each) for each in keys if isinstance(each, Applied) and each.function == "pk"]
        world = self._scene.worlds[worlds[1]]
        pairs += [
            (c.both(likeness.holds, possessions.given(world, agent, each, "0")), each, each) for each in keys
        ]
        found = [
            pair
            for pair, is_so in zip(pairs, self._model.truths([each[0] for each in pairs]), strict=True)
            if is_so
        ]
        yield from found
        paired = [{self._decoder.string(pair[1:][side]) for pair in found} for side in (0, 1)]
        for _, one, other in carried:
            if self._model.truth(is_own := likeness.own[one]):
                for side, string in enumerate((one, other)):
                    paired[side].add(self._decoder.string(string))
                yield c.both(likeness.holds, is_own), one, other
        yield from self._spare(likeness, paired)

    def _spare(self, likeness: Likeness, paired: list[set[Term]]) -> Iterator[tuple[Expr, Term, Term]]:
        """A value of the agent's that has no counterpart is a spare one in the other run."""
        views, c = (likeness.first, likeness.second), self._terms.circuit
        for side, view in enumerate(views):
            values = [
                (when, value, views[1 - side].fresh.get(place)) for place, (when, value) in view.fresh.items()
            ]
            spare = self._terms.space(view.world).spare_nonces()
            values += [(self._terms.owns(view.world, likeness.agent, each), each, None) for each in spare]
            for when, value, theirs in values:
                is_met = value in self._decoder.symbolic.values()
                if is_met and self._model.truth(when) and self._decoder.string(value) not in paired[side]:
                    stand_in = self._decoder.stand_in(value, views[1 - side].world)
                    is_alone = c.both(likeness.holds, when, negate(theirs[0]) if theirs else TRUE)
                    yield (is_alone, value, stand_in) if side == 0 else (is_alone, stand_in, value)

    def _telling(self, sides: list[_Side], held: int, worlds: tuple[int, int]) -> tuple[Term, Term] | None:
        """Two recipes that agree in just one run. Only the first so many values may be computed with."""
        recipes: dict[Term, None] = {}
        for side, other, world in zip(sides, reversed(sides), worlds, strict=True):
            deduction = Deduction(self._decoder.other_half, lambda atom: isinstance(atom, Number | Increment))
            for number, value in enumerate(side.values[:held]):
                deduction.learn(value, Held(number))
            deduction.notice(
                *side.values, *(term for at, term in list(self._decoder.symbolic) if at == world)
            )
            if failing := [test for test in deduction.tests() if not other.kitchen.passes(test)]:
                test = min(failing, key=lambda each: each.left.size + each.right.size)
                return test.left, test.right
            recipes.update(dict.fromkeys(recipe for _, recipe in deduction.basis))
        recipes.update(dict.fromkeys(map(Held, range(held, len(sides[0].values)))))
        return _linear_difference(list(recipes), sides)

    def _lemma(
        self, test: tuple[Term, Term], sides: list[_Side], pairs: Sequence[tuple[Expr, Term, Term]]
    ) -> list[Expr]:
        used = [pairs[each.number] for each in walk(*test) if isinstance(each, Held)]
        if any(getattr(string, "slot", "") == "spare" for _, *strings in used for string in strings):
            self._scene.limits[SAME_COPIES] = None
        for side in sides:
            try:
                left, right = map(side.string, test)
            except Failed:
                continue
            same = self._terms.same(left, right)
            side.premises.append(
                same if side.kitchen.value(test[0]) is side.kitchen.value(test[1]) else negate(same)
            )
            if not self._is_within_reach(left, right):
                self._scene.limits[_OTHER_SHAPES] = None
        return [*(when for when, _, _ in used), *sides[0].premises, *sides[1].premises]

    def _is_within_reach(self, *strings: Term) -> bool:
        """Whether the run's variables can have all the factors that it could take to make these equal."""
        shapes, space = self._terms.shapes, self._terms.space(max(map(world_of, strings)))
        parts = [part for string in strings for field in leaves(string) for part in summands(field)]
        needed = parts if any(map(shapes.is_open, parts)) else []
        return all(
            each in space.support for each in needed if isinstance(each, Cipher | Raised | Cut)
        ) and all(
            each in space.sealed_strings for each in walk(*strings) if isinstance(each, Cipher | Raised | Cut)
        )


def _linear_difference(recipes: list[Term], sides: list[_Side]) -> tuple[Term, Term] | None:
    """A sum of the recipes that is zero in one run and not in the other."""
    fields: list[Term] = []
    while recipes:
        recipe = recipes.pop(0)
        are_pairs = [isinstance(side.kitchen.value(recipe), Pair) for side in sides]
        if all(are_pairs):
            recipes += [Half(recipe, 0), Half(recipe, 1)]
        elif any(are_pairs):
            return Half(recipe, 0), Half(recipe, 0)
        else:
            fields.append(recipe)
    for side, other in zip(sides, reversed(sides), strict=True):
        span, independent = Span(), []
        for recipe in fields:
            if (used := span.add(side.kitchen.value(recipe))) is None:
                independent.append(recipe)
            elif other.kitchen.value(
                total := Sum(tuple(independent[at] for at in used))
            ) is not other.kitchen.value(recipe):
                return total, recipe
    return None
