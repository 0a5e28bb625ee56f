"""A platform, one patient after another, as in "Evaluating a design" in docs/method.md.

It shares no code with the engine. Its boundaries are those of a live trial with the same history.
"""

import heapq
import itertools
import math
import random
from functools import cache
from types import SimpleNamespace

import numpy as np
from scipy.special import ndtr, stdtr

from app.trial.acts.register import register
from app.trial.acts.start import Start, start
from app.trial.acts.submit import submit
from app.trial.history.state import Trial
from app.trial.registration.design import Registration
from app.trial.results.analysis import Analysis

# The order of things at one moment.
ARRIVAL, OUTCOME, LOOK, OPENING = range(4)
_OF_BOUNDARIES = "looks", "spending", "efficacy_from_look", "alpha", "procedure", "betas"


def simulate(question, runs, seed=1):
    """Each figure's value in each run, for the first scenario of a question as JSON has it."""
    rng, boundary = random.Random(seed), _live_boundaries(question)
    found = [_Run(question, rng, boundary).figures() for _ in range(runs)]
    return {name: np.array([run[name] for run in found], dtype=float) for name in found[0]}


def _live_boundaries(question):
    def kept(plan):
        return {name: it for name, it in plan.items() if name in (*_OF_BOUNDARIES, "multiplier")}

    arms = [kept(arm) | {"id": arm["id"]} for arm in question["arms"]]
    registration = Registration(id="plain", title="P", design=kept(question["design"]), arms=arms)
    registered = register(registration, "statistician")

    @cache
    def boundary(history):
        """Of the last look in a history of (arm, whether it was rejected, or None for a start)."""
        trial = Trial("plain", registered)
        for place, rejected in history:
            arm = trial.arms[place]
            if rejected is None:
                trial.apply(start(trial, arm, Start()))
                continue
            look = len(arm.taken)
            result = Analysis(
                arm=arm.plan.id,
                look=look + 1,
                p_value=1e-200 if rejected else 0.9,
                information_fraction=arm.plan.looks[look],
            )
            trial.apply(decision := submit(trial, result).decision)
        return decision.boundary_p

    return boundary


class _Arm:
    def __init__(self, place, own, question):
        assumed, self.plan = question["assumptions"], question["design"] | own
        self.place, self.id, self.endpoint = place, own["id"], self.plan["endpoint"]
        self.measure = self.endpoint["measure"]
        self.scale = math.log if self.measure.endswith("ratio") else float
        none = 1 if self.measure.endswith("ratio") else 0
        self.effect = question["scenarios"][0].get("effects", {}).get(self.id, none)
        self.margin = self.scale(self.endpoint.get("margin", none))
        self.sign = 1 if self.endpoint["benefit"] == "higher" else -1
        self.is_null = self.sign * (self.scale(self.effect) - self.margin) <= 0
        (self.timed_by,) = (name for name in self.endpoint if name.startswith("planned_"))
        size = self.endpoint[self.timed_by]
        self.sizes = [math.ceil(round(look * size, 6)) for look in self.plan["looks"]]
        most = self.endpoint.get("planned_patients") or assumed["most_patients"]
        self.most = most[self.id] if isinstance(most, dict) else most
        self.opens = assumed.get("opens", {}).get(self.id, 0)
        self.patients, self.count, self.look, self.months, self.ending = [], 0, 0, {}, None

    def counts(self, patient):
        if self.timed_by == "planned_patients":
            return True
        return patient.outcome and (self.timed_by == "planned_events" or not patient.is_treated)


class _Run:
    def __init__(self, question, rng, boundary):
        self.rng, self.boundary, self.assumed = rng, boundary, question["assumptions"]
        self.arms = [_Arm(place, own, question) for place, own in enumerate(question["arms"])]
        self.recruiting, self.history, self.patients = [], (), 0
        self.queue, self.serial, self.stream = [], itertools.count(), None
        for arm in self.arms:
            self.at(arm.opens, OPENING, arm.place, self.open, arm)
        while self.queue and not all(arm.ending for arm in self.arms):
            self.now, *_, act, arguments = heapq.heappop(self.queue)
            act(*arguments)

    def at(self, month, kind, place, act, *arguments):
        heapq.heappush(
            self.queue, (round(month, 9), kind, place, next(self.serial), act, arguments)
        )

    def open(self, arm):
        self.history += ((arm.place, None),)
        self.recruiting.append(arm)
        if not self.stream:
            self.stream = SimpleNamespace(began=self.now, patients=0)
            self.await_patient()

    def await_patient(self):
        stream = self.stream
        stream.patients += 1
        month = stream.began + stream.patients / self.assumed["patients_per_month"]
        self.at(month, ARRIVAL, 0, self.arrive, stream)

    def arrive(self, stream):
        if stream is not self.stream:
            return
        self.await_patient()
        self.patients += 1
        weights = [1, *(arm.plan.get("allocation_ratio", 1) for arm in self.recruiting)]
        (own,) = self.rng.choices([None, *self.recruiting], weights)
        outcome, wait = self.outcome(own)
        patient = SimpleNamespace(
            entry=self.now, is_treated=bool(own), outcome=outcome, known=round(self.now + wait, 9)
        )
        arms = [own] if own else [*self.recruiting]
        if counting := [arm for arm in arms if arm.counts(patient)]:
            self.at(patient.known, OUTCOME, 0, self.count, counting)
        for arm in arms:
            arm.patients.append(patient)
            if len(arm.patients) == arm.most:
                self.close(arm)
                self.foresee_the_last_event(arm)

    def outcome(self, arm):
        """What it is, and after how many months it is known."""
        control, rng = self.assumed["control"], self.rng
        if "median_months" in control:
            hazard = math.log(2) / control["median_months"] * (arm.effect if arm else 1)
            dropout = -math.log(1 - self.assumed.get("dropout_per_year", 0)) / 12
            event = rng.expovariate(hazard)
            leaves = rng.expovariate(dropout) if dropout else math.inf
            return event < leaves, min(event, leaves)
        wait = self.assumed.get("outcome_months", 0)
        if "sd" in control:
            return rng.gauss(arm.effect if arm else 0, control["sd"]), wait
        rate = control["rate"]
        if arm and arm.measure == "odds_ratio":
            rate = 1 / (1 + (1 - rate) / rate / arm.effect)
        elif arm:
            rate = rate * arm.effect if arm.measure == "risk_ratio" else rate + arm.effect
        return rng.random() < rate, wait

    def close(self, arm):
        if arm in self.recruiting:
            self.recruiting.remove(arm)
            arm.recruited_until = self.now
        if not self.recruiting:
            self.stream = None

    def foresee_the_last_event(self, arm):
        months = [each.known for each in arm.patients if arm.counts(each)]
        if len(months) < arm.sizes[-1]:
            last = months if arm.measure == "hazard_ratio" else [arm.patients[-1].known]
            self.at(max([self.now, *last]), LOOK, arm.place + 0.5, self.look, arm, True)

    def count(self, arms):
        for arm in arms:
            arm.count += 1
            if arm.count in arm.sizes:
                self.at(self.now, LOOK, arm.place, self.look, arm, False)

    def look(self, arm, is_last):
        if arm.ending:
            return
        final = len(arm.sizes) - 1
        while is_last and arm.look < final:
            self.history += ((arm.place, False),)
            arm.look += 1
        p, harm_p, estimate = _analysed(arm, self.now)
        boundary = self.boundary((*self.history, (arm.place, False)))
        if boundary and p <= boundary:
            arm.ending = "efficacy"
        elif arm.look == final:
            arm.ending = "not_shown"
        elif harm_p <= arm.plan.get("harm_p", -1):
            arm.ending = "harm"
        elif _is_futile(arm, p, estimate):
            arm.ending = "futility"
        self.history += ((arm.place, arm.ending == "efficacy"),)
        arm.months[arm.look] = self.now
        arm.look += 1
        if arm.ending:
            self.close(arm)

    def figures(self):
        claims = [arm.is_null for arm in self.arms if arm.ending == "efficacy"]
        found = {
            ("fdr",): sum(claims) / max(len(claims), 1),
            ("fwer",): any(claims),
            ("patients",): self.patients,
            ("months",): self.now,
        }
        for arm in self.arms:
            found[arm.place, "power"] = arm.ending == "efficacy"
            found[arm.place, "patients"] = sum(each.is_treated for each in arm.patients)
            found[arm.place, "recruits_until_month"] = arm.recruited_until
            found[arm.place, "ends_month"] = arm.months[arm.look - 1]
            for look in range(len(arm.sizes)):
                found[arm.place, look, "reached"] = look in arm.months
                found[arm.place, look, "month"] = arm.months.get(look, math.nan)
                for ending in ("efficacy", "harm", "futility", "not_shown"):
                    found[arm.place, look, ending] = (arm.look - 1, arm.ending) == (look, ending)
        return found


def _is_futile(arm, p, estimate):
    every = [arm.plan.get("futility_p")] * len(arm.sizes)
    limit = arm.plan.get("futility_by_look", every)[arm.look]
    least = arm.plan.get("futility_estimates", [None] * len(arm.sizes))[arm.look]
    if limit is not None and p >= limit - 1e-12:
        return True
    return least is not None and arm.sign * (estimate - arm.scale(least)) <= 1e-12


def _analysed(arm, now):
    """The p for benefit, the p for harm, and the estimate on its working scale."""
    if arm.measure == "hazard_ratio":
        z, estimate, error = _log_rank(arm, now)
    else:
        known = [each for each in arm.patients if each.known <= now]
        own = [each.outcome for each in known if each.is_treated]
        control = [each.outcome for each in known if not each.is_treated]
        if not own or not control:
            return 0.5, 0.5, 0
        if arm.measure == "mean_difference":
            estimate, error = _means(np.array(own), np.array(control))
            z = estimate / error
            if not arm.margin:
                p = stdtr(len(known) - 2, -arm.sign * z)
                return p, 1 - p, estimate
        else:
            z, estimate, error = _rates(arm.measure, sum(own), len(own), sum(control), len(control))
    if not arm.margin:
        return ndtr(-arm.sign * z), ndtr(arm.sign * z), estimate
    error = error or math.inf
    beyond = (estimate - arm.margin) / error
    return ndtr(-arm.sign * beyond), ndtr(arm.sign * estimate / error), estimate


def _means(own, control):
    squares = own.var() * len(own) + control.var() * len(control)
    variance = squares / (len(own) + len(control) - 2)
    return own.mean() - control.mean(), math.sqrt(variance * (1 / len(own) + 1 / len(control)))


def _rates(measure, a, m, b, n):
    pooled = (a + b) / (m + n)
    z = (a / m - b / n) / (math.sqrt(pooled * (1 - pooled) * (1 / m + 1 / n)) or math.inf)
    if measure == "risk_difference":
        return z, a / m - b / n, math.sqrt(a * (m - a) / m**3 + b * (n - b) / n**3)
    if 0 in (a, b, m - a, n - b):
        a, b, m, n = a + 0.5, b + 0.5, m + 1, n + 1
    if measure == "risk_ratio":
        return z, math.log(a * n / (b * m)), math.sqrt(1 / a - 1 / m + 1 / b - 1 / n)
    variance = 1 / a + 1 / (m - a) + 1 / b + 1 / (n - b)
    return z, math.log(a * (n - b) / (b * (m - a))), math.sqrt(variance)


def _log_rank(arm, now):
    """Its z, and Cox's estimate with its standard error."""
    longest_first = sorted(
        (each.entry - min(each.known, now), each.is_treated, each.outcome and each.known <= now)
        for each in arm.patients
    )
    _, is_treated, died = np.array(longest_first).reshape(-1, 3).T
    own, control = is_treated.cumsum()[died == 1], (1 - is_treated).cumsum()[died == 1]

    def score(log_ratio):
        share = own / (own + control * math.exp(-log_ratio))
        return is_treated @ died - share.sum(), max(share @ (1 - share), 1e-9)

    excess, variance = score(0)
    z, estimate = excess / math.sqrt(variance), 0
    for _ in range(8 if arm.margin or "futility_estimates" in arm.plan else 0):
        estimate += max(-1, min(excess / variance, 1))
        excess, variance = score(estimate)
    return z, estimate, 1 / math.sqrt(variance)
