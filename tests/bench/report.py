"""Prints the benchmark's tables as Markdown, with each target's verdict."""

import operator

COMPARE = {"<=": operator.le, "<": operator.lt, ">=": operator.ge, ">": operator.gt}
missed = []


def table(title, *columns):
    print(f"\n### {title}\n\n| {' | '.join(columns)} |\n|{'---|' * len(columns)}")


def row(*cells):
    print(f"| {' | '.join(map(str, cells))} |", flush=True)


def judge(what, value, relation, target, unit="x"):
    text = f"{value:.{2 if unit else 0}f}{unit} ({relation} {target:g}"
    if COMPARE[relation](value, target):
        return text + ")"
    missed.append(f"{what}: {text})")
    return text + ", **missed**)"
