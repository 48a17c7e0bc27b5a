"""`rsd demo`: a day on an invented platform, from its files to its page."""

import argparse

from rsd_spark.cli import options
from rsd_spark.cli.tables import print_table


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--out", default="rsd-demo", metavar="DIR", help="where to write (default: rsd-demo)")
    options.add_overwrite(parser)
    options.add_engine(parser)


def run(arguments: argparse.Namespace) -> None:
    from rsd_spark.cli.answer import print_answer
    from rsd_spark.runs.demo import run_demo

    (record, previews), cards, page = run_demo(
        options.engine_choice(arguments), arguments.out, arguments.overwrite
    )
    lead, largest = cards[0], previews[0]
    print(f"The largest of today's {lead.rumors} rumors:\n")
    print_answer(largest)
    print(f"Its true source, which no method saw, is {record['demo']['sources'][largest['snapshot']]}.\n")
    print(
        f"Over all {lead.rumors} rumors, the likeliest source was the true one in {lead.named}.\n"
        f"The suspects, {lead.set_size:.1f} on average, included it in {lead.held}. Beside other methods:\n"
    )
    print_table(
        ["method", "named the source"], ((card.method, f"{card.named} of {card.rumors}") for card in cards)
    )
    print("\nThe data is simulated, so these figures say nothing of yours. `rsd calibrate` measures that.")
    print(f"Open {page}")
