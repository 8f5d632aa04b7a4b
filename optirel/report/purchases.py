"""What one design adds to another, in a few words: `+1 pump, cold`."""

from collections import Counter

from optirel.result_types.common import DesignData, FillingData
from optirel.result_types.terms import Terms


def _counts(terms: Terms, design: DesignData) -> Counter[str]:
    """By part. A part that several blocks with choices hold goes by each block's name."""
    own = {k: v for k, v in design["blocks"].items() if k in terms.result["system"]["open"]}
    users = Counter(part for filled in own.values() for part in filled["units"])
    return Counter(
        {
            part if users[part] == 1 else f"{part} in {block}": count
            for block, filled in own.items()
            for part, count in filled["units"].items()
        }
    )


def _running(terms: Terms, block: str, now: FillingData, was: FillingData | None) -> list[str]:
    """How it is run, where that is news."""
    news, has_spare = [], terms.spares(block, now)
    mode_was = was["redundancy"] if was and terms.spares(block, was) else None
    if has_spare and now["redundancy"] != mode_was and (mode_was or now["redundancy"] != "hot"):
        news.append(now["redundancy"])
    if was and "required" in now and now["required"] != was.get("required") and terms.is_safety:
        news.append(f"{now['required']}oo{sum(now['units'].values())}")
    if was and now.get("test_interval") != was.get("test_interval") and "test_interval" in now:
        news.append(f"tested every {terms.time(now['test_interval'])}")
    return news


def bought(terms: Terms, design: DesignData, before: DesignData, most: int = 3) -> str:
    if design.get("option") != before.get("option"):
        return f"to “{design['option']}”"
    now, was = _counts(terms, design), _counts(terms, before)
    items = [f"+{count} {part}" for part, count in (now - was).items()]
    items += [f"−{count} {part}" for part, count in (was - now).items()]
    changed = [name for name, own in design["blocks"].items() if own != before["blocks"].get(name)]
    for block in changed:
        news = _running(terms, block, design["blocks"][block], before["blocks"].get(block))
        is_plain = len(changed) == 1 and (items or len(terms.result["system"]["open"]) == 1)
        items += [text if is_plain else f"{block} {text}" for text in news]
    values = design["variables"].items()
    items += [f"{k} = {terms.variable(x, 2)}" for k, x in values if x != before["variables"].get(k)]
    if len(items) > most:
        items[most - 1 :] = [f"{len(items) - most + 1} more changes"]
    return ", ".join(items)
