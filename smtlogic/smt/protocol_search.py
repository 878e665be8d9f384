"""Looks for a counterexample to a claim of a protocol, with as few instances as will do."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import combinations

from smtlogic.logic import formulas as f
from smtlogic.logic.formulas import Formula
from smtlogic.protocols import goals as g
from smtlogic.protocols.assembly import Trace
from smtlogic.protocols.judging import Claimant, authentication_fault
from smtlogic.protocols.ordering import hurry
from smtlogic.protocols.untyped import limits_of_types
from smtlogic.smt.circuit import Expr, negate
from smtlogic.smt.encodings import problems_of, spoiling_in
from smtlogic.smt.knowledge.joint_runs import Prunings
from smtlogic.smt.knowledge.refinement import Found, Problem, Refinement
from smtlogic.smt.outcome import Outcome
from smtlogic.smt.runs.failures import agree
from smtlogic.smt.runs.worlds import BOUNDARY, END, World
from smtlogic.smt.screening import can_screen, screen_for
from smtlogic.smt.solver import OutOfResources, Session
from smtlogic.systems.runs import FiniteSystem

_FIRST_SIZE = 3  # Most attacks are small.
_Attack = tuple[Refinement, Found, int]


class ProtocolSearch:
    def __init__(self, question: g.Question, session: Session, prunings: Prunings | None = None) -> None:
        self._question = question
        self._session = session
        self._prunings = prunings or Prunings()
        self._problems = problems_of(question, session, self._prunings)
        self._can_screen = can_screen(question, self._prunings)
        self._problem: Problem | None = None  # the latest in which the claim was found not to fail
        self._finished = 0

    def run(self) -> Outcome:
        bounds = {"instances": self._question.instances}
        try:
            if attack := self._search():
                return self._refutation(*attack)
            finer = self._finer_search()
            if finer and (attack := finer._search()):
                return replace(finer._refutation(*attack), bounds=bounds)
            notes = [f"approximated: {each}" for each in self._problems.approximations()]
            notes += limits_of_types(self._question)
            if (reasons := self._why_vacuous()) and (not finer or finer._why_vacuous()):
                return Outcome("vacuous", bounds, [*reasons, *notes])
        except OutOfResources as reason:
            return Outcome("unknown", {"instances": self._finished}, [str(reason)])
        return Outcome("holds", bounds, notes)

    def _search(self) -> _Attack | None:
        question, most, size = self._question, self._question.instances, 0
        is_formula = isinstance(question.goal, Formula)
        is_screened = self._can_screen and not is_formula
        first = self._fewest_that_may_fail() if is_screened else 1
        if question.program.has_vectors:
            size = min(most, _FIRST_SIZE)
            refinement = self._refinement(size)
            if attack := self._in_one_run(refinement, min(most, size + 1)):
                return attack
        for instances in range(first, most + 1):
            self._session.on_progress(f"{instances} of {most} instances")
            wanted = (
                most if is_formula else instances if is_screened else min(most, max(instances, _FIRST_SIZE))
            )
            if wanted > size:
                size, refinement = wanted, self._refinement(wanted)
            if found := refinement.solve(instances):
                return refinement, found, instances
            self._problem = refinement.problem
            # Knowledge shrinks as the bound grows, so a smaller bound could refute a claim of ignorance.
            formulas = refinement.problem.formulas
            self._finished = 0 if formulas and formulas.certainties else max(instances, self._finished)
        return None

    def _finer_search(self) -> ProtocolSearch | None:
        formulas = self._problem and self._problem.formulas
        if not (bound := self._problems.finer_bound()) or (formulas and formulas.certainties):
            return None
        return ProtocolSearch(replace(self._question, instances=bound), self._session, self._prunings)

    def _refinement(self, size: int) -> Refinement:
        build = partial(self._problems.for_claim, instances=size)
        return Refinement(build, self._problems.new_plan(), spoiling_in(self._problems))

    def _in_one_run(self, refinement: Refinement, most: int) -> _Attack | None:
        """A scheme's circuits grow fast, so a small one is tried first, even for an instance more.

        A belief that is simply false is also easier to find and to read than one that another run spoils.
        """
        for instances in range(1, most + 1):
            self._session.on_progress(f"{instances} of {self._question.instances} instances")
            if found := refinement.solve_as_planned(refinement.problem.within(instances)):
                return refinement, found, instances
            if not refinement.problem.formulas:
                self._finished = min(instances, _FIRST_SIZE)
        return None

    def _fewest_that_may_fail(self) -> int:
        """More than the bound if the claim holds. Most attacks are small, so a large circuit is second."""
        question, most = self._question, self._question.instances
        for size in [most] if most <= 5 else [3, most]:
            with screen_for(question.program, size, self._session, self._prunings) as screen:
                self._session.on_progress(f"{size} of {most} instances")
                fails = screen.failure(question)
                if screen.allows(fails, size):
                    fewest = screen.instances_used()
                    for fewer in range(self._finished + 1, fewest):
                        if screen.allows(fails, fewer):
                            return fewer
                        self._finished = fewer
                    return fewest
            self._finished = size
        return most + 1

    def _why_vacuous(self) -> list[str]:
        question = self._question
        if not self._is_reached():
            from smtlogic.smt.blocked_roles import Blockage

            return Blockage(question, self._session, self._prunings).notes()
        if isinstance(question.goal, f.Implies):
            premise = ProtocolSearch(
                replace(question, goal=~question.goal.left), self._session, self._prunings
            )
            if not premise._search():
                return ["the premise is false wherever the claim is judged"]
        return []

    def _is_reached(self) -> bool:
        question, problem = self._question, self._problem
        if self._can_screen:
            with screen_for(question.program, question.instances, self._session, self._prunings) as screen:
                return screen.is_reached(question)
        assert problem
        if problem.scene.in_rounds:  # Its circuit takes some reasons on trust, and is larger than need be.
            problems = problems_of(
                replace(self._question, goal=g.Reachability()), self._session, self._prunings
            )
            problem = problems.for_claim(problems.new_plan(), self._question.instances)
        return problem.solver.satisfiable([negate(problem.fails)])

    def _refutation(self, refinement: Refinement, found: Found, instances: int) -> Outcome:
        problem = refinement.problem
        assumed = problem.within(instances)
        with suppress(OutOfResources):  # What has been found stands, though it could be plainer.
            wishes = list(self._wishes(problem))
            problem.scene.give_reasons()  # for the strings that only a wish compares with a ticket
            found = refinement.improve(found, assumed, wishes)
            found = refinement.improve(found, assumed, problem.scene.plain_values(found.model))
            if problem.scene.in_rounds:
                busiest = max(len(list(run.events())) for run in found.system.runs) // 2
                last = int(found.model.numbers([END])[0])
                found = self._in_fewest_rounds(refinement, found, assumed, busiest + 1, last)
        trace, slot = found.decoder.traces[0], self._problems.claimant(problem).name
        outcome = self._outcome(found.system, trace, slot)
        if not problem.scene.in_rounds:
            hurry(trace, self._question.program)
            system = found.decoder.system()
            hurried = self._outcome(system, trace, slot)
            if isinstance(self._question.goal, g.Secrecy | g.Unguessability) or authentication_fault(
                Claimant.named(self._question, system, 0, hurried.instance, hurried.time)
            ):
                return hurried
        return outcome

    def _outcome(self, system: FiniteSystem, trace: Trace, slot: str) -> Outcome:
        question, claimant = self._question, next(each for each in trace.instances if each.slot == slot)
        events = sum(action.is_event for action in question.role.actions[: question.steps])
        time = int(claimant.times[events - 1]) if events else 0
        return Outcome(
            "refuted", {"instances": question.instances}, list(question.cautions), system, time, claimant.name
        )

    def _wishes(self, problem: Problem) -> Iterator[Expr]:
        """What makes a counterexample easier to read, the most important first."""
        scene, terms = problem.scene, problem.scene.terms
        slots = [slot for world in scene.worlds.values() for slot in world.slots]
        yield from (
            negate(terms.same(*pair)) for pair in combinations(self._problems.claimant(problem).partners, 2)
        )
        yield from problem.fewer_actions
        yield from (negate(slot.is_past) for slot in slots)
        if scene.in_rounds:
            yield f"(= {BOUNDARY} 0)"
        c, cast = scene.circuit, self._problems.claimant(problem).values
        for slot in slots:
            for name in slot.role.partners:
                yield c.implies(
                    slot.done[0], terms.same(slot.values[name], cast.get(name, slot.values[name]))
                )
            yield c.implies(
                slot.done[0], c.all(negate(terms.same(*pair)) for pair in combinations(slot.partners, 2))
            )
        for alias in reversed(scene.program.aliases):
            yield from (
                c.implies(slot.done[0], negate(terms.is_among(alias, slot.partners))) for slot in slots
            )
        for world in scene.worlds.values():
            yield from _deliveries(world)

    def _in_fewest_rounds(
        self, refinement: Refinement, found: Found, assumed: list[Expr], least: int, most: int
    ) -> Found:
        while least < most:
            middle = (3 * least + most) // 4
            if shorter := refinement.solve_as_planned([*assumed, f"(<= {END} {middle})"]):
                found, most = shorter, middle
            else:
                least = middle + 1
        return found


def _deliveries(world: World) -> Iterator[Expr]:
    """Wishes that each receipt be of what its supposed sender has sent to its recipient before."""
    c = world.circuit
    for event in world.events:
        if not event.is_send:
            arrives = (
                c.both(send.done, f"(< {send.time} {event.time})", agree(world, send, event))
                for send in world.sends_for(event)
            )
            yield c.implies(event.done, c.any(arrives))
