"""A FuseSoC library with one generator. `python -m legion_fpga.fusesoc` prints its folder."""
