import attrs

import relframe as rf


@attrs.frozen(kw_only=True)
class Rack(rf.Composite):
    """``n`` redundant channels that draw on one supply. Each rack has a supply of its own."""

    key = "supplied-rack"

    supply: rf.Block
    channel: rf.Block
    n: int = 2

    def expand(self) -> rf.Structure:
        supply = rf.Series(self.supply, shared=True)
        return rf.Parallel(rf.Series([supply, self.channel]), n=self.n)

    def assumptions(self) -> tuple[str]:
        return (f"One of the {self.n} channels can carry the whole load",)
