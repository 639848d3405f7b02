"""Speed, memory and long campaigns. Run each from the project's root: python -m benchmarks.NAME"""
