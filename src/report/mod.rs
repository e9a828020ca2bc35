//! Statistics of a day or a sample of readings.
