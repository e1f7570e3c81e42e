"""The one definition of the log format and the serial protocol.

The firmware is built from this same file, so it imports nothing and keeps to what MicroPython
has. Layouts are `struct` formats. docs/log-format.md and docs/protocol.md give their meaning.
"""

CRC = "<I"  # zlib's CRC-32 of all that precedes it in the preamble, entry or frame
RECORD_BYTES = 40
SAMPLE_BYTES = 12
GRAVITY_TOLERANCE_MG = 150  # beyond the offsets of an uncalibrated IMU, which stay below 100 mg
# Waking from `machine.lightsleep`, an RP2 counts time from its ring oscillator while its PLLs
# lock. Each nap widens the uncertainty of a log's date by this bound on the time that is lost.
NAP_ERROR_US = 400

# A log is a preamble, then entries: strides and chunks, each closed by a CRC.
LOG_MAGIC = b"SPLG"
LOG_VERSION = 1
PREAMBLE = "<4sH"  # LOG_MAGIC, version
STRIDE_SYNC = 0xA5
STRIDE_HEAD = "<BB"  # STRIDE_SYNC, strides before this one modulo 256; then the core's record
CHUNK_SYNC = 0xA6
CHUNK_HEAD = "<BBH"  # CHUNK_SYNC, kind, size of the payload; then the payload
MAX_CHUNK = 4096

# Readers skip kinds that they do not know, and bytes after a layout that they do know.
CHUNK_HEADER = 1
HEADER = "<56s40s"  # sp_sensor, sp_method; then a JSON object
CHUNK_MARK = 2
MARK = "<QII"  # uptime in us, samples taken by then, strides logged before this chunk
CHUNK_CLOCK = 3
CLOCK = "<QqI"  # uptime in us, the host's Unix time then in us, its uncertainty in us
CHUNK_GAP = 4
GAP = "<IIB"  # number of the first missing sample, samples missing, cause
CHUNK_RAW = 5
RAW = "<I"  # number of the first sample; then whole samples
CHUNK_RAW_END = 6
RAW_END = "<I"  # number of the first sample for which there was no room
CHUNK_END = 7
END = "<IIB"  # samples, strides, reason
CHUNK_WARNING = 8
WARNING = "<Bi"  # one of the codes below, and its value
CHUNK_BATTERY = 9
BATTERY = "<HB"  # mV, percent

WARNING_GRAVITY = 1  # value: what gravity read at rest, in thousandths of g
WARNING_FIRST_STRIDE = 2  # the foot was already moving at sample 0

GAP_OVERRUN = 1
GAP_BUS = 2

END_REST = 1
END_HOST = 2
END_FULL = 3
END_REPL = 4
END_FAULT = 5
END_BATTERY = 6

# A frame is a head, a payload and a CRC. The node sends frames as they are. The host sends each
# as a line, b"\r#" + base64 + b"\r", which holds no Ctrl-C and is a mere comment to a REPL.
FRAME_MAGIC = b"\xf5\x9d"
PROTOCOL_VERSION = 1
FRAME_HEAD = "<2sBBBH"  # FRAME_MAGIC, version, kind, tag that replies echo, size of the payload
MAX_PAYLOAD = 1024

# Requests. Each is answered by any number of PART frames, then one OK or ERROR.
HELLO = 1
STATUS = 2
UPTIME = 3
UPTIME_REPLY = "<Q"  # us
SET_CLOCK = 4  # takes CLOCK
CONFIG = 5
START = 6
STOP = 7
LOG_NUMBER = "<I"  # the reply to START and STOP; 0 for none
LIST = 8
LIST_ENTRY = "<IIB"  # log number, size, flags
LOG_OPEN = 1
LOG_DOWNLOADED = 2
READ = 9
READ_REQUEST = "<III"  # log number, offset, size
READ_PART = "<I"  # offset; then the bytes
CHECK = 10  # takes LOG_PREFIX, gives its SHA-256: a CRC over entries and their CRCs says nothing
ERASE = 11  # takes LOG_PREFIX, which must be the whole log; then any condition
LOG_PREFIX = "<II"  # log number, size
# Replies over the air can be forged and requests cannot, so the node checks the host's grounds.
# A condition is the SHA-256 of the host's copy, or this byte.
IF_DOWNLOADED = b"\x01"
DIGEST_BYTES = 32
WATCH = 12
WATCH_REQUEST = "<I"  # strides since boot that the host has seen
WATCH_REPLY = "<III"  # strides since boot, rate in mHz, open log or 0; then the newest records
MEASURE = 13
MEASURE_REQUEST = "<H"  # ms
MEASURE_REPLY = "<56sIII6i6h6h"  # sp_sensor, samples, samples missing, us, sums, minima, maxima
INJECT = 14
INJECT_REQUEST = "<IB"  # step, action; then the action's data
SET_DOWNLOADED = 15  # takes the same as ERASE
CLEAR_FAILURE = 16
CHECK_IMU = 17  # gives a JSON object of measurements
CORE_TIME = 18  # of the latest injection
CORE_TIME_REPLY = "<IQI"  # samples, us in the core, us of the longest call
CHECK_SLEEP = 19  # takes any bytes that name the trial; gives a JSON object of measurements

INJECT_BEGIN = 0  # data: sp_sensor and sp_method
INJECT_SAMPLES = 1  # data: whole samples
INJECT_GAP = 2  # data: INJECT_MISSING
INJECT_FINISH = 3
INJECT_MISSING = "<I"

# Replies.
OK = 0x80
PART = 0x81
ERROR = 0x82  # one byte of the codes below, then a line of UTF-8

ERROR_VERSION = 1
ERROR_UNKNOWN = 2
ERROR_INVALID = 3
ERROR_NO_LOG = 4
ERROR_BUSY = 5
ERROR_FULL = 6
ERROR_IMU = 7
ERROR_STORAGE = 8
ERROR_BATTERY = 9
