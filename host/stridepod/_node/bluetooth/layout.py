"""The one definition of how the protocol travels over Bluetooth. docs/bluetooth.md explains it.

The firmware is built from this same file, so it imports nothing.
"""

RUNNING_SERVICE = 0x1814  # Running Speed and Cadence, which every node advertises
STREAM_SERVICE = "5d9f0001-7c1e-4b6a-9a53-73706f640000"
STREAM_REQUESTS = "5d9f0002-7c1e-4b6a-9a53-73706f640000"  # the client writes lines here
STREAM_REPLIES = "5d9f0003-7c1e-4b6a-9a53-73706f640000"  # the node notifies frames here

# A node advertises the start of its name, a hyphen and the end of its id, in at most 18 bytes.
NAME_BYTES = 13
ID_DIGITS = 4
UNNAMED = "stridepod"

KEY_BYTES = 16
NONCE_BYTES = 16
SIGNATURE_BYTES = 16  # the first half of an HMAC-SHA256
# These begin what is signed, so that a node's proof can never serve as a request's signature.
SIGNED_BY_NODE = b"node"  # then the client's nonce and the node's
SIGNED_BY_CLIENT = b"client"  # then the node's nonce, the frame and its COUNTER

# A line is one of these marks, base64 and CR.
LINE_CHALLENGE = b"?"  # the client's nonce
LINE_REQUEST = b"#"  # a frame, its COUNTER and its signature
LINE_RECEIPT = b"!"  # RECEIPT
COUNTER = "<I"  # higher than that of every earlier request since the greeting
RECEIPT = "<I"  # bytes that the client has received since the greeting
RECEIPT_EVERY_BYTES = 512

# The frame that answers a challenge. A node with a key adds its proof.
GREETING = 0x83
GREETING_HEAD = "<H4s16s"  # the most bytes in one write, an id of this boot, the node's nonce

# A request for USB only. Its payload is a key to store, KEY_REMOVE, or nothing to just read.
KEY = 32
KEY_REMOVE = b"\x00"
