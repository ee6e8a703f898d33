# Five rivals at one gate for eight weeks. The traders differ only in how well they forecast.
start: 2023-01-23
days: 56
timezone: Europe/Brussels
resolution: 1h
seed: 1  # fixes the synthetic series and every other draw

storage:  # power at the grid side; the unit of He et al. (2011)
  charge_mw: 200
  discharge_mw: 400
  energy_mwh: 1200
  charge_efficiency: 0.9
  discharge_efficiency: 0.9

series:  # all synthetic; for your own data write {file: prices.csv, column: price}
  spot_price: {synthetic: spot_price}
  wind: {synthetic: wind, scale: 1000}  # a farm of 1000 MW, as measured
  wind_sold: {synthetic: wind_sold, scale: 1000}  # the old forecast, which it sold
  wind_forecast: {synthetic: wind_forecast, scale: 1000}  # the updated forecast
  reserve_up_price: {constant: 6}  # per MW and hour
  reserve_down_price: {constant: 4}

auctions:
  day-ahead:
    gate: day
    pricing: first-price  # or second-price
    discloses: own-outcome  # or winning-price

agents:  # any may set a strategy: truthful, {type: shade, factor: 0.8}, roth-erev, q-learning
  sharp:
    type: trader
    bids_in: [day-ahead]
    resilience: -0.01
    forecasts: {spot_price: {noise: 5}}
  average:
    type: trader
    bids_in: [day-ahead]
    resilience: -0.01
    forecasts: {spot_price: {noise: 15}}
  blunt:
    type: trader
    bids_in: [day-ahead]
    resilience: -0.01
    forecasts: {spot_price: {noise: 30}}
  vpp:
    type: vpp
    bids_in: [day-ahead]
    max_action_mw: 100
    max_reserve_mw: 100
    reserve_hours: 1
    forecasts: {spot_price: {lag: 7d}}
  wind:
    type: wind
    bids_in: [day-ahead]
    scheme: market
    forecasts: {wind: {series: wind_forecast}, spot_price: {noise: 15}}
