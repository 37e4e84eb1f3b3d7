"""The program stereod-calibrate. It needs OpenCV and PyYAML, and has no public interface."""
