# How many zones, and how many instances across them, for each availability target?
name: Cloud service
time_unit: h
currency: USD

# Prices are for a month.
parts:
  zone:     {life: {dist: exponential, mean: 1 year}, mttr: 3 h, cost: 800}
  web node: {life: {dist: exponential, mean: 60 days}, mttr: 15 min, cost: 60}
  worker:   {life: {dist: exponential, mean: 45 days}, mttr: 30 min, cost: 150}
  replica:  {life: {dist: exponential, mean: 200 days}, mttr: 2 h, cost: 600}

# The units of `zones` are the sites. Each tier is dealt out over them in turn.
blocks:
  zones:    {part: zone, units: {max: 4}}
  web:      {part: web node, required: 6, units: {max: 12}, spread_over: zones}
  workers:  {part: worker, required: 3, units: {max: 8}, spread_over: zones}
  database: {part: replica, units: {max: 4}, spread_over: zones}
system: series(web, workers, database)

minimize: cost
require: {availability: [0.99, 0.999, 0.9999, 0.99999, 0.9999999]}
