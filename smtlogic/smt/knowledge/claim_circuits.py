"""Builds the circuits of one claim."""

from __future__ import annotations

from collections.abc import Iterable, Mapping

from smtlogic.logic import formulas as f
from smtlogic.logic.formulas import Formula
from smtlogic.logic.messages import Name, Term
from smtlogic.logic.nodes import walk
from smtlogic.logic.quantifiers import Bindings
from smtlogic.protocols import goals as g
from smtlogic.protocols.meaning import meaning_of
from smtlogic.protocols.roles import EVE, TICKET
from smtlogic.protocols.understanding import Understanding
from smtlogic.smt.circuit import TRUE, Circuit, Expr
from smtlogic.smt.knowledge.atomic_formulas import Facts
from smtlogic.smt.knowledge.decoding import Decoder
from smtlogic.smt.knowledge.formulas import FormulaEncoder, Knowledge
from smtlogic.smt.knowledge.joint_runs import Plan, Prunings, Scene, may_need_wrapping
from smtlogic.smt.knowledge.refinement import Problem
from smtlogic.smt.knowledge.relevant_times import Moment
from smtlogic.smt.runs import failures
from smtlogic.smt.runs.worlds import Occasion, Slot, World
from smtlogic.smt.solver import Model, Session, Solver

SETTINGS = {"auto_config": False, "arith.propagation_mode": 0, "arith.propagate_eqs": False}
_ROUND_COUNTING = (f.Next, f.Previous, f.StrictlyPrevious, f.JustSent)
_ABOUT_STRINGS = (f.Quantifier, f.Sent, f.JustSent, f.Received, f.Within, f.Encodes, f.CipherUnder)


_APPROXIMATED = "Eve makes up only the strings in play, and a few tuples and encryptions of them"


class Problems:
    def __init__(self, question: g.Question, session: Session, prunings: Prunings) -> None:
        self.question = question
        self._session = session
        self._prunings = prunings
        written = list(f.subformulas(question.goal)) if isinstance(question.goal, Formula) else []
        self.is_raw = bool(question.operators) or any(isinstance(each, _ABOUT_STRINGS) for each in written)
        counts = isinstance(question.readings.recent, int) or any(
            isinstance(each, _ROUND_COUNTING) for each in written
        )
        self._plans: list[Plan] = []
        self.ignores_idle_rounds = not counts and not self.is_raw

    def finer_bound(self) -> int | None:
        """A smaller bound at which the search leaves out less."""
        return None

    def approximations(self) -> list[str]:
        """What a `holds` does not cover."""
        return [_APPROXIMATED] * self._is_approximate

    @property
    def _is_approximate(self) -> bool:
        """Whether the goal could tell apart more of Eve's own strings than are tried."""
        goal, role = self.question.goal, self.question.role
        return (
            self.is_raw
            or (isinstance(goal, Formula) and any(role.type_of(name) == TICKET for name in walk(goal)))
            or any(plan.is_cramped for plan in self._plans)
            or (isinstance(goal, Formula) and may_need_wrapping(self._to_refute(goal), self.question.program))
        )

    def _new_scene(self, in_rounds: bool) -> Scene:
        return Scene(Circuit(self._session.watch), self.question.program, in_rounds, self._prunings)

    def _new_facts(self, scene: Scene, values: Mapping[Name, Term]) -> Facts:
        return Facts(scene, values)

    def _new_solver(self, scene: Scene) -> Solver:
        return Solver(scene.circuit, self._session, settings=SETTINGS)

    def _new_problem(self, scene: Scene, root: int) -> Problem:
        return Problem(scene, self._new_solver(scene), root, scene.circuit.variable("fails"), self._read)

    def _read(self, problem: Problem, model: Model, worlds: list[int], strings: list[Term]) -> Decoder | None:
        holders = {index: problem.honest_agents(index, model) for index in worlds}
        decoder = Decoder(problem.scene, model, worlds, problem.named, holders)
        for string in strings:
            decoder.string(string)
        return decoder

    def _failure(self, scene: Scene, claimant: Slot) -> Expr:
        return failures.failure(self.question, scene.worlds[0], claimant, scene.derivation(0, EVE))

    def new_plan(self) -> Plan:
        self._plans.append(Plan(self.question.instances))
        return self._plans[-1]

    def claimant(self, problem: Problem) -> Slot:
        return problem.scene.worlds[0].copies_of(self.question.role)[0]

    def for_claim(self, plan: Plan, instances: int) -> Problem:
        """The claim's run has enough copies for so many instances. Other runs have the question's bound."""
        question = self.question
        scene = self._new_scene(isinstance(question.goal, Formula))
        copies = {role: instances - (role is not question.role) for role in question.program.roles}
        root = scene.add_world(0, plan.copies or copies)
        problem = self._new_problem(scene, 0)
        claimant = self.claimant(problem)
        cast = {name: claimant.values[name] for name in claimant.role.partners}
        scene.reveal(Occasion(question.reveals, cast, failures.claim_time(claimant, question.steps) or "0"))
        scene.circuit.require(failures.has_claim(root, claimant, question.steps))
        scene.circuit.require(root.at_most(min(question.instances, instances + question.program.has_vectors)))
        if self._prunings.symmetry:
            root.use_copies_in_order()
            if not scene.in_rounds:
                root.time_copies_in_order({question.role: TRUE})
        problem.named = claimant.partners
        if not isinstance(question.goal, Formula):
            scene.circuit.require_if(problem.fails, self._failure(scene, claimant))
            scene.finish()
            return problem
        fact = self._to_refute(question.goal)
        named = set(walk(question.goal))
        values = {
            name: value
            for name, value in claimant.values.items()
            if name in named or name in claimant.role.partners
        }
        values |= {name: claimant.string(term) for name, term in question.values.items()}
        self._add_formulas(problem, plan, fact, values, ())
        problem.named = list(values.values())
        return self.end(problem, fact, Moment(failures.claim_time(claimant, question.steps) or "0"), {})

    def begin(
        self,
        plan: Plan,
        index: int,
        fact: Formula,
        values: Mapping[Name, Term],
        more: Iterable[Term],
        occasion: Occasion,
    ) -> Problem:
        """Starts a problem about any run at all, whose strings come from the state with the number before."""
        scene = self._new_scene(True)
        scene.reveal(occasion)
        self._add_any_run(scene, index, plan)
        scene.add_witness(index, index - 1, ())
        problem = self._new_problem(scene, index)
        self._add_formulas(problem, plan, fact, values, more)
        return problem

    def end(self, problem: Problem, fact: Formula, moment: Moment, bindings: Bindings) -> Problem:
        assert problem.formulas
        problem.scene.circuit.require_if(
            problem.fails, problem.formulas.has_value(fact, False, problem.root, moment, bindings)
        )
        problem.scene.finish()
        return problem

    def _add_any_run(self, scene: Scene, index: int, plan: Plan) -> World:
        world = scene.add_world(
            index, plan.copies or dict.fromkeys(scene.program.roles, self.question.instances)
        )
        scene.circuit.require(world.at_most(self.question.instances))
        return world

    def _add_formulas(
        self, problem: Problem, plan: Plan, fact: Formula, values: Mapping[Name, Term], more: Iterable[Term]
    ) -> None:
        for doubt, index in plan.witnesses.items():
            assert isinstance(doubt, Knowledge)
            self._add_any_run(problem.scene, index, plan)
            problem.scene.add_witness(index, doubt.world, [string for _, string in doubt.bindings])
        problem.scene.gather(fact, values, self.is_raw, plan.fields, more)
        problem.facts = self._new_facts(problem.scene, values)
        problem.formulas = FormulaEncoder(problem.scene, problem.facts, plan)

    def _unused_values(self) -> set[Name]:
        """Nothing in the local state ties a fresh value to this instance unless an event holds it."""
        role = self.question.role
        used = walk(*(action.message for action in role.actions[: self.question.steps] if action.is_event))
        return set(role.fresh).difference(used)

    def _to_refute(self, formula: Formula) -> Formula:
        """The claimant knows that it has finished, so its outermost knowledge can be dropped."""
        question = self.question
        role, understanding = question.role, Understanding(question.program, question.role, question.steps)
        names = [name for name in walk(formula) if isinstance(name, Name)]
        known = {*question.values, *question.program.long_term, *role.fresh}
        knows_its_values = all(name in known or understanding.builds(name) for name in names) and (
            self._unused_values().isdisjoint(walk(*(question.values.get(name, name) for name in names)))
        )
        # An instance with no event, or a check after its last, leaves no trace in the local state.
        is_evident = knows_its_values and role.actions[question.steps - 1].is_event

        def stripped(fact: Formula) -> Formula:
            if isinstance(fact, f.And):
                return stripped(fact.left) & stripped(fact.right)
            return (
                stripped(fact.fact)
                if isinstance(fact, f.Knows) and fact.agent is role.player and is_evident
                else fact
            )

        return stripped(meaning_of(formula, question.program, role, question.readings, question.operators))
