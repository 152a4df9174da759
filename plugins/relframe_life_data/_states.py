"""What became of each row's units. Nothing is guessed: a wrong guess could raise the bound."""

import re
from typing import Any

import numpy as np

import relframe as rf
from relframe_life_data._values import Indices, warn

RUNNING, FAILED, LEFT, INTERVAL, EXACT = range(5)

REPAIR_LOG = (
    "A log of repairs at a machine's own ages is no table of lives. If each repair makes it as "
    "good as new, give each life a row, with the age since the last repair as its time, and the "
    "life that is still running too. If its failure rate is constant, give all the failures and "
    'the total time to test = "time-terminated"'
)
_WHICH = (
    "write F if the unit failed at that very age, 'left' if it was only found failed then, and S "
    "if it was still working"
)
_WORDS = {
    FAILED: r"f|fail|failed|failure|broke|broken|dead|died|fractured?|(un|not )censored",
    RUNNING: r"s|c|rc|susp|suspended|suspension|right|(r |right ?)?censor(ed)?|"
    r"(still )?(running|working|operating|operational|active|alive|good|intact)|"
    r"(still )?in (service|use|operation)|survived|survivor|surviving|ok|(un|not )failed|"
    r"unbroken|no fail(ure)?|did not fail|run ?out|pass(ed)?|end of test",
    LEFT: r"lc?|l censored|left( ?censor\w*| failure)?|found failed",
    INTERVAL: r"ic?|interval( ?censor\w*| failure)?",
    EXACT: r"exact( failure)?",
}
_UNKNOWN = ("", "n/a", "na", "?", "unknown")
_FLAGS = dict.fromkeys(("1", "true", "yes", "y"), True)
_FLAGS |= dict.fromkeys(("0", "false", "no", "n"), False)


def states_in(column: rf.Column, true_means: bool | None, code: object, repeats: bool) -> Indices:
    """Under a heading that says it, ``true_means`` is whether a 1 or a yes is a failure.

    Where a unit ``repeats``, the table may be a log of repairs.
    """
    cells = column.texts()
    words = {cell: _word(cell) for cell in dict.fromkeys(cells)}
    code = None if code is None else _word(str(code))
    states = _States(set(words.values()), true_means, code, repeats)
    meanings = {}
    for cell, word in words.items():
        try:
            meanings[cell] = states.meaning(word)
        except rf.RelframeError as error:
            raise rf.RelframeError(f"{column.where(cells.index(cell))}: {cell!r} {error}") from None
    return np.fromiter(map(meanings.__getitem__, cells), np.intp, len(cells))


def modes_in(
    column: rf.Column, states: Indices | None, *, by_ages: bool = False
) -> tuple[Indices, dict[str, Any]]:
    """The states, and the fields of ``Ages`` that hold the modes.

    The column holds the states too, if there are none, or none but those implied ``by_ages``.
    """
    cells = column.texts()
    places = {cell: place for place, cell in enumerate(dict.fromkeys(cells))}
    rows = np.fromiter(map(places.__getitem__, cells), np.intp, len(cells))
    words = [_word(cell) for cell in places]
    plain = [RUNNING if word == "none" else _plain(word) for word in words]
    # Beside other letters, S and C may name modes, as in W for wear and S for surge.
    lettered = any(len(word) == 1 and word not in "scf0" for word in words)
    for cell, word, state in zip(places, words, plain, strict=True):
        if states is None and (state in (LEFT, INTERVAL) or (lettered and word in ("s", "c"))):
            raise rf.RelframeError(
                f"{column.where(cells.index(cell))}: {cell!r} may be a mode or a state. Add a "
                "column 'state' with F or S, or spell out the modes and write 'running'"
            )
    running = np.array([state == RUNNING for state in plain])[rows]
    blank = np.array([word in ("", "0", "n/a", "na") for word in words])[rows]
    if states is not None and by_ages:
        states = np.where(running & (np.char.str_len(words) > 1)[rows], RUNNING, states)
    if states is None:
        states = np.where(running | blank, RUNNING, FAILED)
        if blank.any():
            warn(
                f"{column.where(int(np.argmax(blank)))}: names no mode, so this row and those like "
                "it are taken as still running. To say so, write 'running' there. For a failure "
                "of unknown mode, write 'unknown'"
            )
    names: dict[str, str] = {}
    for place in np.unique(rows[states != RUNNING]).tolist():
        names.setdefault(words[place], [*places][place] or "unknown")
    numbers = {word: number for number, word in enumerate(names)}
    modes = np.array([numbers.get(word, 0) for word in words], np.intp)[rows]
    return states, {"mode": modes, "mode_names": tuple(names.values()) or ("none",)}


def _word(cell: str) -> str:
    if number := re.fullmatch(r"(-?\d+)(?:[.,]0*)?", cell.strip()):
        return number[1]
    return " ".join(re.sub(r"[_.-]", " ", cell.casefold()).split())


def _plain(word: str) -> int | None:
    return next((state for state, known in _WORDS.items() if re.fullmatch(known, word)), None)


class _States:
    """The meaning of each of the ``words`` in one column."""

    def __init__(
        self, words: set[str], true_means: bool | None, code: str | None, repeats: bool
    ) -> None:
        self._words, self._true_means, self._code, self._repeats = words, true_means, code, repeats
        # Beside T, an F is false, and no failure.
        self._flags = _FLAGS | ({"t": True, "f": False} if "t" in words else {})

    def meaning(self, word: str) -> int:
        if self._true_means is not None and word in self._flags:
            return FAILED if self._by_heading(word) else RUNNING
        plain = None if word in self._flags else _plain(word)
        if self._is_code(word) and plain not in (LEFT, INTERVAL):
            return FAILED
        if plain is not None:
            return plain
        if word == "r" and self._words & {"l", "i"}:
            return RUNNING
        if word in _UNKNOWN:
            raise rf.RelframeError("gives no state. Enter F for failed, or S for suspended")
        if self._code is not None:
            self._check_is_the_other_code(word)
            return RUNNING
        raise rf.RelframeError(self._fault(word))

    def _fault(self, word: str) -> str:
        """``failure_code`` is offered only where it could be right."""
        if self._true_means is not None and word.isdecimal():
            return "is neither 0 nor 1. For numbers of units, give the columns failed and suspended"
        code = word in self._flags or word.lstrip("-").isdecimal()
        fault = "is a code, and tools disagree on their meaning" if code else "is no known state"
        if self._repeats or any(w.startswith("repair") for w in self._words):
            return f"{fault}. {REPAIR_LOG}. Once each row is a life of its own, {_WHICH}"
        if not code or len(self._words) > 2 or any(w.startswith("-") for w in self._words):
            return f"{fault}. For each state, {_WHICH}"
        return (
            f"{fault}. If one marks a failure at the very age of its row, say which, as in "
            f"failure_code = 1. Otherwise {_WHICH}"
        )

    def _is_code(self, word: str) -> bool:
        same_flag = self._flags.get(word, 0.5) == self._flags.get(self._code or "")
        return word == self._code or same_flag

    def _by_heading(self, word: str) -> bool:
        failed = self._flags[word] == self._true_means
        if self._code in self._flags and self._is_code(word) != failed:
            raise rf.RelframeError(
                f"is {'a' if failed else 'no'} failure by its heading, but failure_code says the "
                "opposite. Remove failure_code, or head the column 'state'"
            )
        return failed

    def _check_is_the_other_code(self, word: str) -> None:
        """One word may stand for all that is no failure, unless another plainly does."""
        others = sorted(w for w in self._words if not self._is_code(w) and w != word)
        others = [w for w in others if w in self._flags or _plain(w) in (None, RUNNING)]
        if others or word.startswith("-"):
            beside = f", nor the only other state, beside {others[0]!r}" if others else ""
            raise rf.RelframeError(f"is not the failure_code{beside}. For each state, {_WHICH}")
        both_flags = word in self._flags and self._code in self._flags
        if not both_flags and not any(map(self._is_code, self._words)):
            raise rf.RelframeError(
                f"is no known state, and no row has the failure_code {self._code!r}. Correct "
                "that, or write S for suspended"
            )
