"""`rsd report`: a result folder as one HTML page."""

from rsd_spark.io.storage.locations import Location, locate
from rsd_spark.io.storage.swap import settled
from rsd_spark.report.page import write_report
from rsd_spark.runs.engines import session_to_reach


def run_report(folder: str) -> Location:
    return write_report(settled(locate(folder, session_to_reach(folder))))
