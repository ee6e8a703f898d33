# A 10 MW battery in Germany sells FCR, then aFRR, then trades in two auctions of quarter-hours.
# Left out: called reserve and its pay, continuous intraday trading, fees, and the unit's own
# effect on prices. All prices are known perfectly unless an agent has forecasts.
start: 2024-10-21
days: 14
timezone: Europe/Berlin
seed: 1  # fixes the synthetic series and every other draw

storage:  # power at the grid side
  charge_mw: 10
  discharge_mw: 10
  energy_mwh: 20
  charge_efficiency: 0.95
  discharge_efficiency: 0.95
  max_cycles_per_day: 1.5  # at the cells, as a warranty counts them
  # For the capacity lost and the life, add your warranty's cycles, such as 6,000 full ones:
  # ageing: {cycle_curve: [[0.5, 0.0000667], [1, 0.000167]], calendar_years: 25}

owner: {operates: [fcr, afrr, trader]}  # it runs the unit itself, so no one pays for it

series:  # all synthetic; for your own data write {file: prices.csv, column: price}
  capacity_price: {synthetic: fcr_price}  # per MW and hour, like the next two
  reserve_up_price: {synthetic: afrr_up_price}
  reserve_down_price: {synthetic: afrr_down_price}
  spot_price: {synthetic: quarter_price}  # EXAA's thin auction; hour_price is the coupled one's
  intraday_price: {synthetic: intraday_price}  # made up: no intraday data was fitted

auctions:  # offers is how much of the unit may have been sold once an auction is over
  fcr: {gate: day, lead: 16h, offers: {power: 0.1}}
  afrr: {gate: day, lead: 15h, offers: {power: 0.7, energy: 0.7}}
  day-ahead: {gate: day, lead: 12h, step: 15min, offers: {power: 0.9}}
  intraday: {gate: intraday, step: 15min}

agents:
  fcr:
    type: reserve
    bids_in: [fcr]
    symmetric: true
    block: 4h
    reserve_hours: 0.25
    power_factor: 1.25
  afrr:
    type: reserve
    bids_in: [afrr]
    block: 4h
    reserve_hours: 1
  trader:
    type: trader
    bids_in: [day-ahead, intraday]
    prices: {intraday: intraday_price}
