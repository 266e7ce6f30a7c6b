"""A GNU Radio receiver or transmitter with planted times. Debian's own Python runs it.

The receiver's squelch averages power with the time constant given. The transmitter starts off
frequency when it is keyed, and settles with that time constant.
"""

import os
import sys

import numpy as np
from gnuradio import analog, blocks, filter, gr

RATE = 96_000
half, output, control = sys.argv[1:4]
constant_s, size, delay_s = map(float, sys.argv[4:7])


class Pull(gr.sync_block):
    """Adds a step of `size` Hz at each keying, which the filter after it lets die away."""

    def __init__(self):
        super().__init__("pull", [np.float32], [np.float32])
        self.lines, self.keyed_at = open(control), []  # noqa: PTH123, SIM115

    def work(self, inputs, outputs):
        for line in self.lines.readlines():
            at, name, value = line.split()
            self.keyed_at += [int(at)] * ((name, value) == ("ptt", "1"))
        numbers = self.nitems_read(0) + np.arange(len(inputs[0]))
        outputs[0][:] = np.isin(numbers, self.keyed_at) * size * constant_s * RATE
        return len(numbers)


graph, alpha = gr.top_block(), 1 / (constant_s * RATE)
item = {
    "rx": (gr.sizeof_gr_complex, gr.sizeof_float),
    "tx": (gr.sizeof_float, gr.sizeof_gr_complex),
}
source = blocks.file_descriptor_source(item[half][0], sys.stdin.fileno())
sink = blocks.file_descriptor_sink(item[half][1], os.open(output, os.O_WRONLY))
if half == "rx":
    squelch = analog.pwr_squelch_cc(size, alpha, 0, False)
    late = blocks.delay(gr.sizeof_float, round(delay_s * RATE))
    graph.connect(source, squelch, analog.quadrature_demod_cf(1.0), late, sink)
else:
    pull, total = Pull(), blocks.add_ff()
    graph.connect(source, blocks.multiply_const_ff(10_000), (total, 0))
    graph.connect(source, pull, filter.single_pole_iir_filter_ff(alpha), (total, 1))
    late = blocks.delay(gr.sizeof_float, round(delay_s * RATE))
    graph.connect(total, late, analog.frequency_modulator_fc(2 * np.pi / RATE), sink)
graph.run()
