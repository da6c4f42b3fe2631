"""Networks in per unit, as MATPOWER and pandapower hold them, which may be feeders or a grid."""
