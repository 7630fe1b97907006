"""What the checks of angles, tees, channels and rods assume, where a design may not bear it out."""

from collections.abc import Iterator

import numpy as np

from jaxteo.errors import some
from jaxteo.structures.checks.standards.terms import NEGLIGIBLE
from jaxteo.structures.verification.full_analysis import FullAnalysis

MOST_NAMED = 8
USUAL_NET = 0.75  # of the gross area. With it, rupture comes about a fifth before yield.
WELDED_NET = 0.78  # under the Eurocode, an angle that is bolted by one leg has no more


def doubts_about_open_shapes(found: FullAnalysis) -> Iterator[str]:
    """A sentence for each kind of doubt."""
    layout, model, profile, actions = found.layout, found.model, found.members.profile, found.demand.actions
    if not (profile and profile.open and actions and model.standard):
        return
    checked, felt = found.record.applies["strength"], NEGLIGIBLE * layout.Fy[:, None] * profile.A
    pulled, pushed = (checked & (force[0] > felt) for force in (actions.tension, actions.compression))
    net = np.array([group.net_area or np.nan for group in model.groups.values()])[layout.group, None]
    loaded = np.abs(found.record.loads.jumps[1:, :, :, 0]).sum(axis=(0, 1))[:, found.situations.case] > 0
    across = np.logical_or.reduceat(loaded, np.searchsorted(found.record.loads.member, np.arange(len(net))))
    angle = profile.open.is_angle
    for members, words in (
        (
            pulled & profile.is_open & np.isnan(net),
            f"are in tension and were checked for yield alone; state their `net_area`, since at {USUAL_NET} "
            "rupture comes about a fifth earlier",
        ),
        (
            pulled & angle & (net > WELDED_NET) & (model.standard.rule == "en1993"),
            f"are angles with a `net_area` above {WELDED_NET}, which only a welded connection gives",
        ),
        (
            pushed & angle & across,
            "are single angles in compression with loads along them, which the clauses for such struts do not cover",
        ),
    ):
        if groups := [f"'{layout.groups[group]}'" for group in np.unique(layout.group[members.any(axis=1)])]:
            yield f"members of {some(groups, MOST_NAMED)} {words}"


def facing(found: FullAnalysis) -> Iterator[str]:
    """Which way the flanges of the tees and double angles of a frame face, since that changes their strength."""
    layout, profile, lengths = found.layout, found.members.profile, found.record.lengths
    if not (layout.frame and profile and profile.open and lengths):
        return
    rising = (layout.triad[:, 1] @ layout.up) * lengths.flange_side * ~lengths.turned * np.ravel(profile.open.has_stem)
    for way, members in (("up", rising > 0.1), ("down", rising < -0.1)):
        if groups := [layout.groups[group] for group in np.unique(layout.group[members])]:
            yield f"The flange faces {way} in members of {some(groups, MOST_NAMED)}."
