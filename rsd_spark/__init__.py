"""Find who started a rumor in a social network.

The names here work in memory and start no JVM. `rsd_spark.pipeline` has the stages on Spark.
"""

from typing import TYPE_CHECKING

import lazy_loader

__all__ = [
    "Calibration",
    "Cascade",
    "Detection",
    "InputError",
    "Network",
    "RsdError",
    "RsdWarning",
    "__version__",
    "calibrate",
    "closed_forms",
    "detect",
    "exact_log_likelihood",
    "pipeline",
    "simulate",
]

if TYPE_CHECKING:
    from rsd_spark import closed_forms, pipeline
    from rsd_spark._version import __version__
    from rsd_spark.api import Detection, detect, exact_log_likelihood
    from rsd_spark.calibration import Calibration, calibrate
    from rsd_spark.cascade import Cascade, simulate
    from rsd_spark.errors import InputError, RsdError, RsdWarning
    from rsd_spark.model.network.in_memory import Network
else:
    # Names load on first use, so that `rsd --help` needs neither Numba nor Spark.
    # `attach_stub` would list them only once, but cannot read its stub when the package is shipped as a zip.
    __getattr__, __dir__, _ = lazy_loader.attach(
        __name__,
        submodules=["closed_forms", "pipeline"],
        submod_attrs={
            "_version": ["__version__"],
            "api": ["Detection", "detect", "exact_log_likelihood"],
            "calibration": ["Calibration", "calibrate"],
            "cascade": ["Cascade", "simulate"],
            "errors": ["InputError", "RsdError", "RsdWarning"],
            "model.network.in_memory": ["Network"],
        },
    )
