"""The nine 95% intervals of Table I in Kaido, Molinari and Stoye (2019), beside ours.

The markets are those of Kline and Tamer (2016): the file Data/airlinedata.dat in the GitHub
repository MatthewThirkettle/calibrated-projection-MATLAB.
"""

import argparse

import partial_id as pid

TABLE_I = {  # the E-A-M column, then the direct-search column
    "lcc_const": (-2.0603, -0.8510, -2.0827, -0.8492),
    "lcc_size": (0.1880, 0.4029, 0.1878, 0.4163),
    "lcc_presence": (1.7510, 1.9550, 1.7426, 1.9687),
    "oa_const": (0.3957, 0.5898, 0.3942, 0.6132),
    "oa_size": (0.3378, 0.5654, 0.3316, 0.5661),
    "oa_presence": (0.3974, 0.5808, 0.3923, 0.5850),
    "lcc_delta": (-1.4423, -0.1884, -1.4433, -0.1786),
    "oa_delta": (-1.4701, -0.7658, -1.4742, -0.7477),
    "r": (0.1855, 0.85, 0.1855, 0.85),
}

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("path", help="airlinedata.dat")
parser.add_argument("--targets", nargs="+", choices=TABLE_I, help="by default all")
parser.add_argument("--bootstrap", type=int, default=1001)
parser.add_argument("--seed", type=int, default=0)
arguments = parser.parse_args()

model = pid.models.airline(arguments.path)
table = pid.confidence_intervals(
    model, arguments.targets, selection="linear", bootstrap=arguments.bootstrap, seed=arguments.seed
)

pair = "[{:7.4f}, {:7.4f}]".format
print(f"{'':14}{'eamopt':20}{'Table I, E-A-M':20}Table I, direct search")
for name, ours in table.items():
    columns = pair(ours.lower, ours.upper), pair(*TABLE_I[name][:2]), pair(*TABLE_I[name][2:])
    print(f"{name:12}", *columns, ", ".join(ours.flags), sep="  ")
