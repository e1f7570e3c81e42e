"""One LED for the node's state. It is lit briefly, to spare the battery."""

from machine import Pin

# A pattern has one bit for each tenth of a second, lowest first, over two seconds.
_TENTHS = 20
OFF = 0
RECORDING = 0b1
FULL = 0b1001
BATTERY_LOW = 0b10101 << 10  # in the second second, so that it can join any of the above
FAULT = 0x55555
_FOUR_LONG_FLASHES = 0x3333


class Led:
    def __init__(self, name: int | str | None, lit: int) -> None:
        self._name = name
        self._lit = lit
        self._pin: Pin | None = None
        self._tenth = 0
        self._once = OFF  # shown for one round, in place of the state
        self.radio_is_on = False

    def show(self, pattern: int) -> None:
        """Show the next step of a pattern. Call every tenth of a second."""
        self.light(bool((self._once or pattern) >> self._tenth & 1))
        self._tenth = (self._tenth + 1) % _TENTHS
        if not self._tenth:
            self._once = OFF

    def show_charge(self, percent: int) -> None:
        """One long flash for each quarter that has been begun."""
        self._tenth = 0
        self._once = _FOUR_LONG_FLASHES >> 4 * min(3, (100 - percent) // 25)

    def light(self, on: bool) -> None:
        """Switch the LED. One on a pin of the radio chip stays dark while that is off, since
        touching the pin would power the chip up."""
        name = self._name
        if name is None or (name == "LED" and not self.radio_is_on):
            return
        try:
            self._pin = self._pin or Pin(name, Pin.OUT)
            self._pin.value(self._lit if on else 1 - self._lit)
        except ValueError:
            self._name = None  # a wrong custom pin must not keep the node from answering
