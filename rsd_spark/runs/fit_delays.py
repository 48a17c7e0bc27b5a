"""`rsd fit-delays`, from observed delays to a law's file."""

import math
from typing import NamedTuple

from rsd_spark.errors import InputError
from rsd_spark.io.read.samples import read_numbers
from rsd_spark.io.storage.delay_files import law_as_json
from rsd_spark.io.storage.locations import Location, is_remote, locate
from rsd_spark.io.storage.publish import check_file_target, publish_file
from rsd_spark.model.delays.fitting import Fit, fit_exponential, fit_hyper_erlang
from rsd_spark.runs.engines import session_to_reach


class Fitted(NamedTuple):
    delays: int
    mean: float
    hyper_erlang: Fit
    exponential: Fit
    target: Location

    @property
    def is_poor(self) -> bool:
        # Sampling noise alone passes 1.63 / √n once in a hundred samples.
        return self.hyper_erlang.distance > max(0.05, 1.63 / math.sqrt(self.delays))


def run_fit_delays(samples: str, column: str | None, out: str, overwrite: bool) -> Fitted:
    source = locate(samples, session_to_reach(samples))
    target = locate(out, session_to_reach(out) if is_remote(out) else None)
    if target.uri == source.uri:
        raise InputError(f"--out would replace the samples, {target}. Name another file.")
    check_file_target(target, overwrite)
    delays = read_numbers(source, column)
    fit = fit_hyper_erlang(delays)
    publish_file(target, law_as_json(fit.law), overwrite)
    return Fitted(len(delays), float(delays.mean()), fit, fit_exponential(delays), target)
