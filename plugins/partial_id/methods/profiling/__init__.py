"""The profiled test of Bugni, Canay and Shi (2017)."""
