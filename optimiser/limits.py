"""The most that input may hold. Each is well above real use, and is checked before the work it guards."""

MEGABYTE = 1_000_000

MAX_FILE_BYTES = 64 * MEGABYTE
# A result lists every receiver's interferers, so it is far larger than its problem.
MAX_PLAN_BYTES = 200 * MEGABYTE
# All parts of one KMZ or XLSX file together.
MAX_UNPACKED_BYTES = 200 * MEGABYTE
# A GeoJSON or KML map, which is parsed whole: room for MAX_BUILDINGS of about twenty corners.
MAX_MAP_BYTES = 200 * MEGABYTE
MAX_MAP_VALUES = 15_000_000
# A zipped Shapefile or GeoPackage, which is unpacked to disk.
MAX_MAP_ARCHIVE_BYTES = 2_000 * MEGABYTE

MAX_NESTING = 32
MAX_VALUES = 5_000_000
# With the parts of a result that are checked for syntax but not kept.
MAX_PLAN_VALUES = 12_000_000
MAX_ALIASED_VALUES = 1_000_000
MAX_NAME_LENGTH = 200

MAX_LINKS = 30_000
MAX_SITES = 30_000
MAX_CHANNELS = 2_000
MAX_EQUIPMENT = 1_000
MAX_CURVE_POINTS = 10_000
MAX_BUILDINGS = 200_000
# Room for several mounts on each site of the largest problem.
MAX_TABLE_ROWS = 4 * MAX_SITES
MAX_TABLE_COLUMNS = 500
MAX_KML_ELEMENTS = 3_000_000
# All terrain files together. Each cell takes 4 bytes of memory.
MAX_TERRAIN_CELLS = 400_000_000
MAX_TERRAIN_FILES = 1_000
# Rows of a table of weather observations: thirty years, twice an hour, at a few stations.
MAX_RECORDS = 2_000_000
MAX_SITE_MOUNTS = 100_000
MAX_MOUNTS = 5_000_000
# Room for any map grid's eastings and northings.
MAX_COORDINATE_M = 40_000_000

MAX_FAULTS_SHOWN = 100
