// Package conformance runs the 3GPP test cases for eCall against the simulated
// network, through the public API and in virtual time. It holds tests only, and
// docs/conformance.md lists them.
//
// A case is a message chart. It must account for every message of the run but the
// routine ones, and each field in it is read twice: by the project's decoders while
// the run goes on, and by tshark from the capture afterwards.
package conformance
