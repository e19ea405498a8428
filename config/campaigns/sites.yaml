# 200 deliveries, each on a site, by a vehicle and in a wind drawn at random. See docs/sites.md.
scenario: rooftop
seeds: 200
sites: true
