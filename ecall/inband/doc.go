// Package inband is the eCall in-band modem of 3GPP TS 26.267, which carries
// the MSD as sound inside a voice call. [IVS] is the vehicle's end, and [PSAP]
// is the far end, for tests and labs.
//
// Each end takes one 20 ms frame and gives one. It counts time in frames,
// starts no goroutine, allocates nothing once made, and is used by one
// goroutine at a time.
//
// The modem has not been shown to work with a real PSAP. It needs three tables
// that are published only with the source code of TS 26.268, and takes them
// from a [Profile]. The tables of [LabProfile] are stand-ins: with them the
// modem talks only to itself.
package inband
