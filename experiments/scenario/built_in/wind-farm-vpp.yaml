# Heredia et al. (2015): a wind farm whose battery sells energy and secondary reserve.
start: 2015-03-02
days: 365  # the investment metrics need a whole year
timezone: Europe/Madrid
resolution: 1h
seed: 1  # fixes the synthetic series and every other draw

storage:  # six batteries that move together, with all loss on discharge
  charge_mw: 3
  discharge_mw: 3
  energy_mwh: 6
  charge_efficiency: 1.0
  discharge_efficiency: 0.8
  min_mwh: 1.8
  max_mwh: 5.4
  initial_mwh: 3
  wear_cost: 125  # per MWh charged: 60% of the capital cost, spread over 6000 cycles

investment: {cost_per_mwh: 1250000, cycle_life: 6000}

owner: {operates: [vpp]}  # it runs the unit itself, so no one pays for it

series:  # all synthetic; for your own data write {file: prices.csv, column: price}
  spot_price: {synthetic: spot_price, scale: 0.4}  # brought down to Spain's level in 2015
  up_price: {synthetic: spot_price, scale: 0.44}
  down_price: {synthetic: spot_price, scale: 0.3}
  reserve_up_price: {synthetic: reserve_price}
  reserve_down_price: {synthetic: reserve_price}
  reserve_called_up: {synthetic: reserve_called_up}
  reserve_called_down: {synthetic: reserve_called_down}
  generation: {synthetic: wind, scale: 5.5}

auctions:
  day-ahead: {gate: day}

agents:
  vpp:
    type: vpp
    bids_in: [day-ahead]
    role: producer  # never buys energy
    reserve_hours: 0.25
    reserve_ratio: 1.5  # up / down
    calls: known  # for live, add an auction with gate: real-time and use resolution: 15min
    forecasts:  # it bids on last week's prices
      spot_price: {lag: 7d}
      reserve_up_price: {lag: 7d}
      reserve_down_price: {lag: 7d}
