"""Builds the circuits of one claim about a scheme."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import cached_property

from smtlogic.logic import formulas as f
from smtlogic.logic.formulas import Formula
from smtlogic.logic.messages import Name, Term
from smtlogic.logic.nodes import walk
from smtlogic.protocols import goals as g
from smtlogic.protocols.judging import Claimant
from smtlogic.protocols.registration import PASSWORD
from smtlogic.protocols.roles import EVE
from smtlogic.smt.circuit import Circuit, Expr, negate
from smtlogic.smt.knowledge.atomic_formulas import Facts
from smtlogic.smt.knowledge.claim_circuits import SETTINGS, Problems
from smtlogic.smt.knowledge.decoding import Decoder
from smtlogic.smt.knowledge.formulas import needs_certainty
from smtlogic.smt.knowledge.joint_runs import Scene
from smtlogic.smt.knowledge.refinement import Problem
from smtlogic.smt.knowledge.relevant_times import knowledge_depth
from smtlogic.smt.runs.symbolic import Registered
from smtlogic.smt.runs.worlds import Slot
from smtlogic.smt.solver import Model, Session, Solver
from smtlogic.smt.vectors.atomic_formulas import VectorFacts
from smtlogic.smt.vectors.decoding import VectorDecoder
from smtlogic.smt.vectors.joint_runs import LEARNT_MASKS, VectorScene
from smtlogic.smt.vectors.likeness import SAME_COPIES
from smtlogic.smt.vectors.powers import SMALL_BOUND, Reach

_IDLE_TEST = "a computation that told Eve nothing about her guess in one run is taken to do so in all"


class _FrugalSolver(Solver):
    """Relies on a presumption only if it must, since that will cost a whole derivation."""

    def __init__(self, scene: VectorScene, session: Session) -> None:
        super().__init__(scene.circuit, session, settings=SETTINGS)
        self._presumed = scene.presumed

    def satisfiable(self, assuming: Sequence[Expr] = ()) -> bool:
        if not super().satisfiable(assuming):
            return False
        if not self._presumed:
            return True
        self._kept = self.model()  # Reading a large model is slow, and the caller will ask for it too.
        if not any(self._kept.truths(list(self._presumed))):
            return True
        return super().satisfiable([*assuming, *map(negate, self._presumed)]) or super().satisfiable(assuming)


class VectorProblems(Problems):
    @cached_property
    def _limits(self) -> dict[str, None]:
        return {}

    def approximations(self) -> list[str]:
        return [
            *(super().approximations() if self.is_raw or self.question.program.has_tickets else ()),
            *(self._limits | dict.fromkeys([SAME_COPIES] * self._names_an_unused_value())),
        ]

    def _names_an_unused_value(self) -> bool:
        """No event ties such a value to the claimant's instance, so its agent may doubt whose it is."""
        question, goal = self.question, self.question.goal
        if not (isinstance(goal, Formula) and knowledge_depth(self._to_refute(goal))):
            return False
        return not self._unused_values().isdisjoint(walk(*question.values.values()))

    def finer_bound(self) -> int | None:
        return SMALL_BOUND if LEARNT_MASKS in self._limits and not self._reach.cuts_pieces else None

    @cached_property
    def _reach(self) -> Reach:
        goal, instances = self.question.goal, self.question.instances
        actions = [action for role in self.question.program.roles for action in role.actions]
        must_differ = any(action.inequations or action.kind == "mismatch" for action in actions)
        if not isinstance(goal, Formula):
            blinds = must_differ or isinstance(goal, g.Agreement | g.Synchronisation)
            return Reach(instances, blinds=blinds, guesses=isinstance(goal, g.Unguessability))
        fact = self._to_refute(goal)
        atoms = [each for each in f.subformulas(fact) if isinstance(each, f.Atomic)]
        is_wide = needs_certainty(fact, False) or not all(
            isinstance(each, f.Extracts | f.Truth) for each in atoms
        )
        return Reach(instances, is_wide, blinds=is_wide or must_differ)

    def _new_scene(self, in_rounds: bool) -> Scene:
        circuit = Circuit(self._session.watch)
        scene = VectorScene(circuit, self.question.program, in_rounds, self._prunings, self._reach)
        scene.limits = self._limits
        return scene

    def _new_solver(self, scene: Scene) -> Solver:
        assert isinstance(scene, VectorScene)
        return _FrugalSolver(scene, self._session)

    def _new_facts(self, scene: Scene, values: Mapping[Name, Term]) -> Facts:
        assert isinstance(scene, VectorScene)
        for slot in (slot for world in scene.worlds.values() for slot in world.copies_of(self.question.role)):
            for term in self.question.values.values():
                scene.terms.space(slot.world).matter(slot.string(term))
        return VectorFacts(scene, values)

    def _failure(self, scene: Scene, claimant: Slot) -> Expr:
        assert isinstance(scene, VectorScene)
        if not isinstance(goal := self.question.goal, g.Unguessability):
            return super()._failure(scene, claimant)
        from smtlogic.smt.vectors.guessing import Guessing, guess_off_line

        guesses = {
            name: Registered(name.text, tuple(claimant.values[role] for role in each.roles))
            for name, each in scene.program.long_term.items()
            if each.kind == PASSWORD
        }
        password, derivations = (
            guesses.pop(goal.password),
            (scene.derivation(0, EVE), scene.new_derivation(0, EVE)),
        )
        for derivation in derivations:
            guess_off_line(scene.worlds[0], derivation, guesses.values())
        self._guessing = Guessing(scene.worlds[0], *derivations, password)
        return self._guessing.has_test

    def _read(self, problem: Problem, model: Model, worlds: list[int], strings: list[Term]) -> Decoder | None:
        scene = problem.scene
        assert isinstance(scene, VectorScene)
        holders = {index: problem.honest_agents(index, model) for index in worlds}
        decoder = VectorDecoder(scene, model, worlds, problem.named, holders)
        for string in strings:
            decoder.string(string)
        if isinstance(problem.facts, VectorFacts):
            from smtlogic.smt.vectors.mending import Mending

            return (
                None if Mending(scene, model, decoder, worlds).finds_faults(problem.facts.lacks) else decoder
            )
        is_guess = isinstance(self.question.goal, g.Unguessability)
        return None if is_guess and self._is_idle_test(problem, model, decoder) else decoder

    def _is_idle_test(self, problem: Problem, model: Model, decoder: Decoder) -> bool:
        """Whether the model's run has no test after all. If so, the one that it has chosen is ruled out."""
        from smtlogic.protocols.schemes.guessing import Guess

        system, slot = decoder.system(), self.claimant(problem).name
        claimant = next(each for each in decoder.traces[0].instances if each.slot == slot)
        if Guess(Claimant.named(self.question, system, 0, claimant.name, int(claimant.times[-1]))).test():
            return False
        self._limits[_IDLE_TEST] = None
        problem.scene.circuit.require(
            *map(negate, model.chosen({each: each for each in self._guessing.choices}))
        )
        return True
