"""From a camera's pins to frames of cells. A sensor is data, and all the rest serves any."""
