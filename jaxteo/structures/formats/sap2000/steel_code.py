"""The strength rule that a file asks for."""

from jaxteo.structures.formats.sap2000.source import Source

_WORDS = {"aisc360-lrfd": "AISC 360-22 (LRFD)", "aisc360-asd": "AISC 360-22 (ASD)", "en1993": "EN 1993-1-1"}


def strength_rule(source: Source, american: bool) -> dict[str, object]:
    """That of the file's steel code, or else the one that goes with its sections."""
    tables, code = source.tables, source.control.text("SteelCode", "none")
    of_steel = [table for table in tables.filled if table.startswith("PREFERENCES - STEEL DESIGN")]
    preferences, spelled = tables.first(of_steel[0] if of_steel else ""), "".join(filter(str.isalnum, code.upper()))
    keys: dict[str, object] = {}
    if spelled.startswith("AISC"):
        rule = "aisc360-asd" if "ASD" in spelled or preferences.word("Provision", "") == "asd" else "aisc360-lrfd"
        source.assumed.add(f"the steel code is {code[:60]}, and members are checked to {_WORDS[rule]}")
    elif spelled.startswith(("EUROCODE3", "EN1993")):
        rule, keys = "en1993", {f"gamma_M{i}": preferences.number(f"GammaM{i}", 1) for i in (0, 1)}
        factors = " and ".join(f"{key} = {value:g}" for key, value in keys.items())
        source.assumed.add(f"the steel code is {code[:60]}, and members are checked to {_WORDS[rule]} with {factors}")
    else:
        rule = "aisc360-lrfd" if american else "en1993"
        source.assumed.add(
            f"jaxteo lacks the steel code ({code[:60]}), so members are checked to {_WORDS[rule]} instead"
        )
    for table in (table for table in tables.filled if table.startswith("OVERWRITES - STEEL DESIGN")):
        for row in tables.rows(table):
            if any(value not in ("0", "Program Determined") for key, value in row.values.items() if key != "frame"):
                source.assumed.add("the design overwrites of the frames {} are not read", row.text("Frame"))
    source.assumed.add(
        "no other design setting is read: nothing limits deflection or drift, and members are braced only where others "
        "hold them; `jaxteo convert` gives a model file in which to state more"
    )
    return {"rule": rule} | keys
