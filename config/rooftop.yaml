# `delivery`, among buildings: it lifts a load in a yard, flies round the tower and between two
# houses, sets the load down on a roof, and comes home. docs/sites.md describes it.
extends: delivery

loads:
  parcel: {at: [0, 0]}

mission:
  - pick_up: parcel
  - set_down: [33, 0]
  - land: home

site:
  obstacles:
    - {name: workshop, polygon: [[-7, -7], [3, -7], [3, -4], [-4, -4], [-4, 5], [-7, 5]], height: 3.5}
    - {name: mast, cylinder: {center: [0, 5], radius: 0.3}, height: 9}
    - {name: tower, box: {center: [10, -1], size: [6, 8], yaw_deg: 15}, height: 14}
    - {name: north house, box: {center: [21.5, 7], size: [6, 9]}, height: 11}
    - {name: south house, box: {center: [21.5, -6.5], size: [6, 9]}, height: 9}
    - {name: clinic, box: {center: [33, 0], size: [8, 10]}, height: 4}
