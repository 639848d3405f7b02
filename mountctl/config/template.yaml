# mountctl's settings. Only the latitude and the longitude are required.
version: 1

site:
  name: {name}
  latitude: {latitude}  # or 45 24 28.69 N, +45:24:28.69, 45°24′28.69″N
  longitude: {longitude}  # east is positive; or 11 52 07 E
  elevation_m: {elevation_m}
  timezone: {timezone}  # times that you type and read are in this zone
  # pressure_hpa: 1010  # 0 switches refraction off; the default follows from the elevation
  # temperature_c: 10

mount:
  type: {type}  # german | fork | altaz
  # Set your own site above before you name a real port here.
  port: {port}  # simulator, /dev/serial/by-id/..., COM3, socket://host:9998
  # or udp://host:11880, indi://host:7624/NAME, alpaca://host:11111/0
  dialect: {dialect}  # or a name from the README's table of mounts
  # baud: 9600  # of a serial port; if absent, the usual rates are tried
  # refraction: auto  # who applies it: auto | host | mount
  # keep_tracking_on_exit: false  # if true, nothing of ours guards the limits after we exit

limits:
  min_altitude_deg: 10
  sun_avoidance_deg: 20  # applies while the Sun is up; 0 allows solar work
  past_meridian_deg: 10  # how far a German mount may track on before it flips
  # max_altitude_deg: 88
  # horizon_file: horizon.hrz  # paths are relative to this file
  # azimuth_range_deg: [-270, 270]  # an alt-az mount's cable wrap

# sources: [stations, comets, my-list.csv]  # sets and URLs for `mountctl update`, and files

# camera:  # for `track --centre`, `align --auto` and `polar`
#   device: indi://localhost:7624/CCD Simulator  # or alpaca://localhost:11111/0; or in its place:
#   # command: [rpicam-still, -n, -o, "{{file}}", --shutter, "{{exposure_us}}", --immediate]
#   exposure_s: 2
#   field_deg: 2.4  # the width

# daemon:
#   listen: 127.0.0.1:7700  # the web page and the HTTP API
#   park_at_dawn: true
#   alpaca: {{listen: 127.0.0.1:11111}}  # these three are off unless present
#   stellarium: {{listen: 127.0.0.1:10001, epoch: date}}
#   lx200: {{listen: 127.0.0.1:4030, epoch: date}}
