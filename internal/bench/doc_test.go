// Package bench has the benchmarks behind docs/performance.md.
package bench
