"""The base of the queue managers' tests."""

from harness.case import LABEL, SLOT, PipelineTest
from harness.frames import Exp, datagram, labelled
from harness.slow_time import COST, ticks
from harness.wiring import EAST, WEST

OTHER_LABEL = 2000  # in another of TQMS's buckets than LABEL
OTHER_SLOT = 6
BUFFER = 12  # frames


class CongestionTest(PipelineTest):
    """Two LSPs cross the switch to EAST, whose virtual queue takes a turn to drain each frame."""

    def setUp(self) -> None:
        super().setUp()
        self.add_transit(LABEL, SLOT)
        self.add_transit(OTHER_LABEL, OTHER_SLOT)
        self.switch.insert("port_queue", EAST, "drain", cost=COST, buffer=ticks(BUFFER + 0.5))

    def set_cost(self, cost: int) -> None:
        self.switch.modify("port_queue", EAST, "drain", cost=cost, buffer=ticks(BUFFER + 0.5))

    def offer(self, count: int, exp: Exp = Exp.OUT, label: int = LABEL) -> list[bytes]:
        """Sends numbered frames, and returns them as they would leave."""
        packets = [datagram(id=i) for i in range(count)]
        self.send(WEST, *(labelled(packet, label, exp) for packet in packets))
        return [labelled(packet, label + 1, exp, ttl=59) for packet in packets]
