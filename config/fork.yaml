# A Meade LX200GPS on a wedge, in the southern hemisphere.
site:
  name: Coonabarabran
  latitude: -31.2733
  longitude: 149.2772
  elevation_m: 505
  timezone: Australia/Sydney
mount:
  type: fork
  port: simulator  # or /dev/ttyUSB0, COM3
  dialect: meade
limits:
  min_altitude_deg: 15
  hour_angle_range_deg: [-120, 120]
  declination_range_deg: [-80, 90]  # the camera does not fit through the fork
