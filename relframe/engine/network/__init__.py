"""From a block graph to gates: reduce what can be reduced, and sweep what is left."""

from relframe.engine.network.graph import SINK, SOURCE, Network
from relframe.engine.network.order import good_order
from relframe.engine.network.reduction import simplify
from relframe.engine.network.splitting import in_parallel, in_series
from relframe.engine.network.sweep import Sweeper
from relframe.interfaces.logic import Gate, Kind


def solve(network: Network) -> Gate:
    """The logic of a network that has a path from source to sink. The network is used up."""
    root, sweeper = Gate(Kind.SERIES, []), Sweeper()
    pending = [(network, root)]
    while pending:
        network, parent = pending.pop()
        simplify(network)
        if SINK in network.after[SOURCE]:
            parent.inputs.append(Gate(Kind.SERIES, []))
            continue
        cuts, parts = in_series(network)
        gate = Gate(Kind.SERIES, [term for cut in cuts if (term := network.terms[cut]) is not None])
        if not cuts:
            gate.kind, parts = Kind.PARALLEL, in_parallel(network)
        if cuts or parts:
            pending += [(part, gate) for part in parts]
        else:
            gate = sweeper.gate(*good_order(network))
        parent.inputs.append(gate)
    return root
