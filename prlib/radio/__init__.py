"""What a receiver does around its equalizer: modulations, the front end, carrier recovery and measures of quality."""
