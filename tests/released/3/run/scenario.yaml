start: '2023-10-29'
days: 1
timezone: Europe/Brussels
resolution: '1h'
seed: 0
storage: {charge_mw: 2.0, discharge_mw: 4.0, energy_mwh: 12.0, charge_efficiency: 0.9,
  discharge_efficiency: 0.9, min_mwh: 0.0, max_mwh: 12.0, initial_mwh: 8.0, wear_cost: 1.0,
  discharge_cost: 0.0, inflow: river}
investment: {capital_cost: 0.0, cost_per_charge_mw: 0.0, cost_per_discharge_mw: 0.0,
  cost_per_mwh: 200000.0, life_years: 15.0, discount_rate: 0.0}
owner:
  operates: [vpp]
  running_cost_per_year: 0.0
series:
  spot_price: {synthetic: spot_price, scale: 1.0}
  reserve_up_price: {constant: 3.0, scale: 1.0}
  reserve_down_price: {constant: 2.0, scale: 1.0}
  river: {constant: 0.1, scale: 1.0}
markets:
  spot_price: {impact: 0.5}
auctions:
  day-ahead:
    gate: day
    pricing: second-price
    reserve_price: 0.0
    rounds: 1
    discloses: own-outcome
    offers: {power: 1.0, energy: 1.0, cycles: 1.0}
    sells: profiles
    lots: 1
    every: '1d'
    lead: '14h'
    step: '1h'
    clears: day
agents:
  trader:
    type: trader
    bids_in: [day-ahead]
    series: {}
    forecasts:
      spot_price: {noise: 0.0, autocorrelation: 0.8, fit: '21d', scenarios: 3}
    firm: false
    gap: 1.0e-06
    node_limit: 100
    resilience: 0.0
    prices: {}
    strategy:
      type: curve
      points:
        day-ahead:
        - [0.0, 0.0]
        - [100.0, 60.0]
  vpp:
    type: vpp
    bids_in: [day-ahead]
    series: {}
    forecasts: {}
    firm: false
    gap: 1.0e-06
    node_limit: 100
    role: both
    reserve_hours: 0.25
    max_reserve_mw: 1.0
    calls: none
    generation_cost: 0.0
    generation_cost_quadratic: 0.0
    strategy: {type: truthful}
