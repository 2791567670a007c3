// Package ie reads and writes the standard layer 3 messages of TS 24.007
// clause 11, and holds the elements that several protocols share.
//
// A message lists its elements once, in the order of its table in the
// specification, and [Append] and [Decode] both run that list. The header is
// the protocol's business.
//
//	func (m *Accept) Elements(c *ie.Codec) {
//		ie.Half(c, "result", &m.Result)             // V 1/2: bits 1-4 come first
//		c.SpareHalf()
//		ie.Byte(c, "cause", &m.Cause)               // V 1, any ~uint8
//		ie.V(c, "LAI", &m.LAI, ie.LAI)              // V, of the format's size
//		ie.LV(c, "identity", &m.ID, ie.Identity)    // also LVE, Rest
//		ie.TV(c, 0x13, &m.OldLAI, ie.Ptr(ie.LAI))   // a *ident.LAI
//		ie.TLV(c, 0x4A, &m.Equivalent, ie.PLMNList) // also TLVE
//		ie.TLV(c, 0x04, &m.Bearer, ie.Bytes(1, 14))
//		c.Require("bearer capability")              // the element above is mandatory
//		ie.TVHalf(c, 0x90, &m.Priority)             // a pointer to any ~uint8
//		ie.T(c, 0xA1, &m.FollowOn)                  // a bool
//		c.SkipTV(0x17, 1)                           // known, but of no interest
//	}
//
// A [Format] turns the value part of an element into a Go value and back. A
// tagged element is left out when its format calls the value absent: nil for
// [Bytes], the lists and any format wrapped in [Ptr], and the zero value for
// [Identity]. Decoded values never alias the input.
//
// # Faulty messages
//
// Decode follows TS 24.008 clause 8 and TS 24.301 clause 7:
//
//   - An unknown or out-of-sequence element is skipped, unless its identifier
//     says "comprehension required".
//   - Of a repeated element the first counts. List it twice to read two.
//   - An optional element that is syntactically wrong or cut short is absent.
//   - Octets beyond an element's greatest length are ignored.
//   - A mandatory element that is missing or wrong gives a [*MandatoryError].
//
// The length of an unlisted element is inferred from its identifier, so a
// message must list, if only with [Codec.SkipTV] or [Codec.SkipTLV], every TV
// element of two or more octets and every element whose identifier is below 0x10.
package ie
