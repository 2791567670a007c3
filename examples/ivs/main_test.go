package main

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
)

type outcome struct {
	status         int
	stdout, stderr string
}

// ivs runs the program with the given standard input and arguments.
func ivs(t *testing.T, stdin string, args ...string) outcome {
	t.Helper()
	var stdout, stderr strings.Builder
	status := run(t.Context(), args, strings.NewReader(stdin), &stdout, &stderr)
	return outcome{status, stdout.String(), stderr.String()}
}

func TestHelpAndVersion(t *testing.T) {
	for args, want := range map[string]string{"--help": "Examples:", "msd decode -h": "Example:", "--version": "ivs "} {
		got := ivs(t, "", strings.Fields(args)...)
		assert.Equal(t, exitOK, got.status, args)
		assert.Contains(t, got.stdout, want)
		assert.Empty(t, got.stderr)
	}
}

func TestBadUsage(t *testing.T) {
	for args, want := range map[string]string{"": "Usage:", "fly": "fly", "msd": "decode", "msd decode": "<hex>", "msd encode --fast x": "--fast"} {
		got := ivs(t, "", strings.Fields(args)...)
		assert.Equal(t, exitUsage, got.status, args)
		assert.Contains(t, got.stderr, want)
		assert.Empty(t, got.stdout)
	}
}
