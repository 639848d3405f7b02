# A German equatorial mount with an OnStep controller.
site:
  name: Padua
  latitude: 45 24 28.69 N
  longitude: 11 52 07 E
  elevation_m: 25
  timezone: Europe/Rome
mount:
  type: german
  port: simulator  # or /dev/serial/by-id/..., which survives replugging
  dialect: onstep
limits:
  min_altitude_deg: 10
  # A long tube meets the pier soonest when it points overhead: declination, then degrees past the meridian.
  past_meridian_by_declination: {-30: 15, 20: 10, 45: 3, 70: 10}
