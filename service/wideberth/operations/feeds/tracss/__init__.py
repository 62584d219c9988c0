"""TraCSS, the US civil screener: CDMs from it, and OCMs to it."""
