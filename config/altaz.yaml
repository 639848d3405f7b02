# An alt-az mount, with cables that allow one and a half turns.
site:
  name: Flagstaff
  latitude: 35°11′04″N
  longitude: 111°39′10″W
  elevation_m: 2107
  timezone: America/Phoenix
mount:
  type: altaz
  port: simulator  # or socket://host:9999
limits:
  min_altitude_deg: 10
  max_altitude_deg: 85
  azimuth_range_deg: [-270, 270]
