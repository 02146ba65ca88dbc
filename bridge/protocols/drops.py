"""Why a packet did not reach the string. The values are names in `status` and the metrics."""

from enum import StrEnum


class Drop(StrEnum):
    # Damaged
    TOO_SHORT = "too_short"
    BAD_HEADER = "bad_header"
    BAD_VERSION = "bad_version"
    BAD_LENGTH = "bad_length"
    BAD_UNIVERSE = "bad_universe"
    BAD_PRIORITY = "bad_priority"
    BAD_TIME = "bad_time"
    # Sound, but not levels for this box
    OTHER_KIND = "other_kind"
    OTHER_OUTPUT = "other_output"
    START_CODE = "start_code"
    PREVIEW = "preview"
    UNPATCHED = "unpatched"
    UNUSED_SYNC = "unused_sync"
    # Seen before, or overtaken
    DUPLICATE = "duplicate"
    OUT_OF_ORDER = "out_of_order"
    # Past a limit
    TOO_MANY_SOURCES = "too_many_sources"
    TOO_MANY_POLLS = "too_many_polls"


DAMAGED = frozenset(drop for drop in Drop if drop is Drop.TOO_SHORT or drop.startswith("bad_"))
