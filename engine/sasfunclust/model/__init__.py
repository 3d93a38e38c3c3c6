"""One fit at given settings: splines, likelihood, the ECM steps and regions."""
