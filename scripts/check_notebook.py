"""Runs the notebook's code, and holds its charts and figures to those of the command.

    check_notebook.py NOTEBOOK.py RESULTS.csv VERDICT.txt CHARTS

VERDICT.txt is what the command printed as it wrote RESULTS.csv. CHARTS is how many are expected.
"""
import itertools
import os
import re
import runpy
import sys
import warnings

import matplotlib
import matplotlib.pyplot as plt
import pandas as pd
from matplotlib.figure import Figure


def overlaps(figure: Figure) -> list[str]:
    """Names the labels of a chart that touch each other."""
    figure.draw_without_rendering()
    axes = figure.axes[0]
    labels = [axes.title, axes.xaxis.label, axes.yaxis.label, *axes.texts]
    for axis in (axes.xaxis, axes.yaxis):
        low, high = sorted(axis.get_view_interval())
        labels += [tick.label1 for tick in axis.get_major_ticks() if low <= tick.get_loc() <= high]
    if axes.get_legend():
        labels += axes.get_legend().get_texts()
    pairs = itertools.combinations([label for label in labels if label.get_text()], 2)
    return [f"{a.get_text()} overlaps {b.get_text()}" for a, b in pairs
            if a.get_window_extent().overlaps(b.get_window_extent())]


def rounds_to(value: float, printed: str) -> bool:
    """Reports whether a figure is one that was printed with fewer digits."""
    decimals = len(printed.partition(".")[2])
    return bool(abs(value - float(printed)) <= 0.501 * 10**-decimals)


def differences(lead: pd.DataFrame, verdict: str) -> list[str]:
    """Names the rows whose time or gain is not that in the verdict's table."""
    batched, _, single = verdict.partition("Verdict for")[2].partition("\nOne key at a time\n")
    faults = []
    for _, row in lead.iterrows():
        table = batched if row.batch > 1 else single
        line = re.findall(rf"^  {re.escape(row['name'])} +(\d.*)$", table, re.MULTILINE)[0]
        agrees = rounds_to(row.ns_per_op, line.split()[0])
        for factor, direction in re.findall(r"([\d.]+)x (faster|slower)", line):
            agrees &= rounds_to(row.gain if direction == "faster" else 1 / row.gain, factor)
        if not agrees:
            faults.append(f"{row['name']} has {row.ns_per_op} ns and {row.gain}x, and not {line}")
    return faults


def main() -> None:
    notebook, os.environ["SSTPERF_CSV"], verdict, charts = sys.argv[1:]
    matplotlib.use("agg")
    warnings.filterwarnings("ignore", ".*cannot show the figure|.*cannot be shown")
    plt.rcParams["figure.max_open_warning"] = 0
    lead = runpy.run_path(notebook)["lead"]
    with open(verdict, encoding="utf-8") as text:
        faults = differences(lead, text.read())
    figures = [plt.figure(number) for number in plt.get_fignums()]
    faults += [fault for figure in figures for fault in overlaps(figure)]
    if len(figures) != int(charts):
        faults.append(f"there are {len(figures)} charts, and not {charts}")
    if faults:
        sys.exit("\n".join(faults))
    print(f"the notebook drew {charts} charts, and agrees with the verdict on {len(lead)} tables")


if __name__ == "__main__":
    main()
