# A consumer's battery that lowers its bill and sells reserve, planned for a year in one window.
# The changed load profile is grid_load_mw in details/site.csv.
start: 2015-01-01
days: 365
timezone: Europe/Madrid
resolution: 1h
seed: 1  # fixes the synthetic series and every other draw

storage:
  charge_mw: 10
  discharge_mw: 10
  energy_mwh: 40
  charge_efficiency: 0.9
  discharge_efficiency: 0.9
  initial_mwh: 40  # full at both ends

owner: {operates: [site]}  # it runs the unit itself, so no one pays for it

series:  # all synthetic; for your own data write {file: prices.csv, column: price}
  spot_price: {synthetic: spot_price, scale: 0.4}
  reserve_up_price: {synthetic: reserve_price}
  reserve_down_price: {synthetic: reserve_price, scale: 0.5}
  own_load: {synthetic: load, scale: 0.0006}

auctions:
  whole-period: {gate: week, every: 366d, clears: 366d}

agents:
  site:
    type: vpp
    bids_in: [whole-period]
    role: consumer  # never sells energy
    reserve_hours: 1
