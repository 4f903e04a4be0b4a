"""The slow path: keeps the semester plan and the forecast true."""

from datetime import date
from typing import Any

from pydantic import TypeAdapter

from cadenced.domain import Queue
from cadenced.forecast import ForecastDocument
from cadenced.semester import Choice, Circumstances, Plan, settled, still_valid
from cadenced.service._notes import keep, recall
from cadenced.service._ports import Ports
from cadenced.service._settings import ServiceSettings
from cadenced.service.messages.documents import PlanDocument, ScriptDocument
from cadenced.service.messages.plan_document import describe_plan
from cadenced.service.solving.job_queue import JobQueue
from cadenced.service.solving.jobs import ForecastJob, LaterNightsJob, SemesterJob
from cadenced.service.solving.scripting import to_be_made

# Release 1.0 stored the plan first in a list of three.
_STORED: TypeAdapter[Plan | tuple[Plan, Any, Any]] = TypeAdapter(Plan | tuple[Plan, Any, Any])


class SemesterPath:
    """The plan chooses tonight, and what the script then settles goes back into the plan.

    An observation never restarts a solve: it prunes the plan, and the one being solved.
    """

    def __init__(self, ports: Ports, settings: ServiceSettings) -> None:
        self._ports, self.settings = ports, settings
        self.solves, self.forecasts = JobQueue("semester", ports), JobQueue("forecast", ports)
        self.forecast: ForecastDocument | None = None
        self.plan: Plan | None = None
        """As published."""
        self.document: PlanDocument | None = None
        stored = recall(ports.journal, "plan", _STORED)
        self._solved = stored[0] if isinstance(stored, tuple) else stored
        self._choice = self._solved.choice if self._solved else Choice()
        self._fits_inputs = self._is_published = False
        self._must_choose = self._from_scratch = True
        self._queue: Queue | None = None
        self._script: ScriptDocument | None = None
        """These two are what the published plan was last brought into line with."""

    def choice(self, night: date) -> Choice | None:
        """What the plan asks of the night; None until a plan has been made with it upcoming."""
        return self._choice if self._choice.night == night else None

    def replan(self, *, thorough: bool = False) -> None:
        self._must_choose, self._from_scratch = True, self._from_scratch or thorough
        self.solves.want()

    def inputs_changed(self) -> None:
        self._fits_inputs, self._must_choose, self._from_scratch = False, True, True
        self.solves.supersede()
        if self.settings.forecasts:
            self.forecasts.supersede()

    def dispatch(
        self, queue: Queue, now: float, tonight: Circumstances, script: ScriptDocument | None
    ) -> None:
        """`script` is tonight's if it is up to date and the dome is open."""
        if self._solved and self._fits_inputs and self.settings.plans:
            self._publish(self._solved, queue, now, script)
        if self._must_choose:
            self.solves.start(lambda: self._choosing_job(queue, now, tonight))
        elif script and (plan := self._solved):
            budget = self.settings.budgets.replan
            self.solves.start(lambda: LaterNightsJob(queue, now, budget, plan, script))
        else:
            # The next script asks again, if it still differs from the plan.
            self.solves.wanted = False
        if self.solves.idle:
            self.forecasts.start(lambda: ForecastJob(queue, now))

    def solved(self, job: object, result: Plan | Choice) -> None:
        self._choice = result.choice if isinstance(result, Plan) else result
        if isinstance(result, Plan):
            self._solved, self._fits_inputs, self._is_published = result, True, False
            if isinstance(job, SemesterJob):
                keep(self._ports.journal, "plan", _STORED, result)

    def failed(self) -> None:
        self._must_choose = True

    def foreseen(self, forecast: ForecastDocument) -> None:
        self.forecast = forecast
        self._ports.publisher.publish("forecast", forecast)

    def _publish(
        self, solved: Plan, queue: Queue, now: float, script: ScriptDocument | None
    ) -> None:
        last = self.plan if self._is_published else None
        slot_ended = last and last.slots and last.slots[0].stop <= now
        is_current = last and queue is self._queue and not slot_ended
        if is_current and (script is None or script is self._script):
            return
        if script:
            plan = settled(solved, queue, now, to_be_made(script))
            begun = {visit.request_id for visit in script.done}
            differs = plan.on(script.night) != solved.on(script.night) - begun
            # The paper's model has no warm start, so a short solve would only spoil its plan.
            if differs and self.solves.idle and queue.settings.method != "paper":
                self.solves.want()
        else:
            plan = still_valid(last or solved, queue, now)
        self._queue, self._script, self._is_published = queue, script, True
        if not is_current or plan != last:
            self.plan, self.document = plan, describe_plan(plan, queue, now)
            self._ports.publisher.publish("plan", self.document)

    def _choosing_job(self, queue: Queue, now: float, tonight: Circumstances) -> SemesterJob:
        budgets = self.settings.budgets
        thorough, self._from_scratch, self._must_choose = self._from_scratch, False, False
        self.forecasts.wanted |= thorough and self.settings.forecasts
        budget = budgets.plan if thorough else budgets.replan
        binding = self.settings.night.policy == "plan"
        return SemesterJob(queue, now, budget, self._solved, tonight, self.settings.plans, binding)
