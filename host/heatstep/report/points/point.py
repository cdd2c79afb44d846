"""The HTML report of point results, from one input or several."""

from collections.abc import Sequence
from dataclasses import replace

from heatstep.records.interval import ends
from heatstep.records.record import Record
from heatstep.reduction.flow.numbers import Flow
from heatstep.reduction.result import Result
from heatstep.report.page import Page
from heatstep.report.points import flows
from heatstep.report.points import point_figures as figures
from heatstep.report.points.answer import (
    HEADERS,
    TOTAL_NOTE,
    advice_once,
    answers,
    title_of,
    warnings_and_notes,
)
from heatstep.report.points.methods import back_face, command_line, methods_paragraph
from heatstep.report.wording import (
    INTERVAL_NOTE,
    by_subject,
    extras,
    flattened,
    percent,
    short_names,
    subjects,
    three_figures,
)

_OPEN_FITS = 4  # the fits of further sensors are folded
_FIT_CAPTION = "The surface and the adiabatic wall temperature. The dotted line is the onset."


def point_report(
    reduced: Sequence[tuple[Record, Sequence[Result]]], flags: Sequence[str] = ()
) -> str:
    """`flags` are the options of `heatstep reduce` that gave these results."""
    is_single = len(reduced) == 1
    names = short_names(record.source for record, _ in reduced)
    titles = [title_of(record, names[record.source]) for record, _ in reduced]
    page = Page(f"Heat transfer: {titles[0] if is_single else f'{len(reduced)} records'}")
    for title, (record, _) in zip(titles, reduced, strict=True):
        notes = record.details.get("notes", "")
        if not is_single and (notes or title != names[record.source]):
            notes = f"{title}. {notes}"
        if notes:
            page.paragraph(notes)
    results, sources = flattened(reduced)
    inputs = None if is_single else sources
    groups = by_subject(results, inputs)
    add_answers(page, results, inputs)
    for name, group in list(groups.items())[:_OPEN_FITS]:
        page.section(name)
        page.figure(figures.temperatures(group), _FIT_CAPTION)

    page.section("Details")
    with page.folded("Cross-checks and notes"):
        _add_cross_checks(page, results, inputs)
    _add_flows(page, reduced, names)
    for index, (name, group) in enumerate(groups.items()):
        with page.folded(f"{name}: residuals, settings and uncertainty budget"):
            if index >= _OPEN_FITS:
                page.figure(figures.temperatures(group), _FIT_CAPTION)
            _add_channel(page, group)
    for record, _ in reduced:
        prefix = "" if is_single else f"{names[record.source]}: "
        with page.folded(prefix + ("The run" if record.is_run else "How the file was read")):
            _add_record(page, record)

    page.section("For a methods section")
    page.paragraph(methods_paragraph([replace(g[0], channel=name) for name, g in groups.items()]))
    page.paragraph("This command repeats the reduction:")
    page.command(command_line(["heatstep", "reduce", *(r.source for r, _ in reduced), *flags]))
    return page.html()


def add_answers(page: Page, results: Sequence[Result], inputs: Sequence[str] | None) -> None:
    page.table(HEADERS, (each.cells for each in answers(results, inputs)))
    page.paragraph(" ".join([TOTAL_NOTE, *advice_once(results, inputs)]))
    if warnings := warnings_and_notes(results, inputs)[0]:
        page.section("Warnings", level=3)
        page.warnings(warnings)


def add_every_method(page: Page, results: Sequence[Result], inputs: Sequence[str] | None) -> None:
    named = list(zip(subjects(results, inputs), results, strict=True))
    headers = ["Channel", "Method", "h (W/m²K)", "h_total (W/m²K)", "Tad (°C)", "Fo"]
    rows = [
        [
            name,
            r.method,
            str(r.h),
            ends(r.h_total),
            str(r.t_ad_total or r.t_ad),
            three_figures(r.fourier),
        ]
        for name, r in named
    ]
    if any(result.air for result in results):
        headers.append("Air channel")
        rows = [[*row, r.air or "not used"] for row, r in zip(rows, results, strict=True)]
    if any(extras(result) for result in results):
        headers.append("Also fitted")
        rows = [[*row, "; ".join(extras(r))] for row, r in zip(rows, results, strict=True)]
    page.table(headers, rows)
    page.paragraph(INTERVAL_NOTE)


def _add_cross_checks(page: Page, results: list[Result], inputs: list[str] | None) -> None:
    add_every_method(page, results, inputs)
    named = zip(subjects(results, inputs), results, strict=True)
    if len(results) > 1:
        caption = "Every h with its 95 % intervals."
        if any(result.h_total.is_open for result in results):
            caption += " A hollow mark has an interval with an open end."
        labels = [f"{name}, {result.method}" for name, result in named]
        page.figure(figures.comparison(labels, results), caption)
    for note in warnings_and_notes(results, inputs)[1]:
        page.paragraph(note)


def _add_flows(
    page: Page, reduced: Sequence[tuple[Record, Sequence[Result]]], names: dict[str, str]
) -> None:
    by_input = {}
    for record, some in reduced:
        prefix = f"{names[record.source]}: " if len(reduced) > 1 else ""
        if found := flows.leading_flows(some, None):
            by_input[names[record.source]] = [(prefix + name, r, flow) for name, r, flow in found]
    if not by_input:
        return
    listed = [each for some in by_input.values() for each in some]
    caption = f"Nu by {listed[0][1].method} against Re, with their 95 % intervals."
    if any(flow.nusselt.is_open for _, _, flow in listed):
        caption += " A hollow mark has an interval with an open end."
    with page.folded("Flow: Re, Nu and St"):
        page.table(*flows.flow_table(listed))
        page.paragraph(flows.FLOW_NOTE)
        page.figure(flows.nusselt_figure(by_input), caption)
        for each in dict.fromkeys(flow.traverse for _, _, flow in listed if flow.traverse):
            page.figure(flows.traverse_figure(each), f"The boundary layer in {each.source}.")


def _add_channel(page: Page, results: list[Result]) -> None:
    lead = results[0]
    page.table(
        [],
        [
            ("Wall", f"{lead.wall}, back face {back_face(lead.wall)}"),
            ("Start", f"{lead.initial:.2f} °C, with the onset at {lead.onset:.2f} s"),
            ("Noise of one sample", f"{lead.sigma:.2g} K"),
            ("Front layer", f"Bi {lead.biot:.3g}, Fo {lead.fourier:.3g}"),
            *([("Air", _air(lead.flow))] if lead.flow else []),
        ],
    )
    for figure, caption in (
        (
            figures.residuals(lead),
            f"Residuals of {lead.method}. A good fit leaves a level band; a wave or a slope means "
            "that the model misses something.",
        ),
        (
            figures.h_histories(results),
            "h at each time, left out where noise hides the driving temperature difference.",
        ),
        (figures.fluxes(results), "Convective heat flux into the wall."),
    ):
        if figure is not None:
            page.figure(figure, caption)
    page.section("Uncertainty budget", level=3)
    page.figure(
        figures.budget(lead),
        f"The sources for {lead.method}. They add in quadrature to h_total, but for unstated "
        f"radiation, which only lowers it. {lead.advice or ''}".strip(),
    )
    if len(results) > 1:
        page.table(
            ["Source", *(result.method for result in results)],
            (
                [source, *(percent(result.budget.get(source, 0.0)) for result in results)]
                for source in lead.budget
            ),
        )


def _add_record(page: Page, record: Record) -> None:
    sleeves = [each for each in record.with_role("other") if each.unit == "°C" and len(each.valid)]
    if record.is_run and sleeves:
        page.figure(
            figures.housekeeping(sleeves),
            "Temperatures of the sensor heads. A head reads true only while its sleeve is steady.",
        )
    if record.events:
        page.table(
            ["Time (s)", "Event", "Message"],
            ((f"{each.time:.2f}", each.kind, each.message) for each in record.events),
        )
    page.table([], [("file", record.source), *record.details.items()])


def _air(flow: Flow) -> str:
    blockage = f", with {100 * (flow.blockage - 1):+.1f} % for blockage" * (flow.blockage != 1)
    return (
        f"{flow.velocity} m/s{blockage}; film at {flow.film.temperature:.1f} °C and "
        f"{flow.film.pressure / 1e3:.1f} kPa, Pr {flow.film.prandtl:.3f}"
    )
