"""GNU Radio's narrow-band FM receiver: IQ at 96 kS/s in, audio at 16 kS/s out."""

import os
import sys

from gnuradio import analog, blocks, gr
from gnuradio.fft import window
from gnuradio.filter import fir_filter_ccf, fir_filter_fff, firdes

IQ_RATE, AUDIO_RATE = 96_000, 16_000

# nbfm_rx prints as it starts, so the samples go to the file that the command names.
output = os.open(sys.argv[1], os.O_WRONLY | getattr(os, "O_BINARY", 0))

graph = gr.top_block()
graph.connect(
    blocks.file_descriptor_source(gr.sizeof_gr_complex, sys.stdin.fileno()),
    fir_filter_ccf(2, firdes.low_pass(1, IQ_RATE, 7500, 2500, window.WIN_HAMMING)),
    analog.nbfm_rx(AUDIO_RATE, IQ_RATE // 2, tau=750e-6, max_dev=5000),
    fir_filter_fff(1, firdes.high_pass(1, AUDIO_RATE, 300, 100, window.WIN_HAMMING)),
    blocks.file_descriptor_sink(gr.sizeof_float, output),
)
graph.run()
