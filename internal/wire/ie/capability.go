package ie

import "github.com/ecallstack/ecallstack/rrc"

// Classmark1 is the unit's mobile station classmark 1 (TS 24.008 10.5.1.5):
// release 1999 or later, early classmark sending, A5/1, power class 4.
const Classmark1 = 0x53

// Classmark2 gives the value of the unit's classmark 2 (TS 24.008 10.5.1.6).
func Classmark2() Hex {
	return Hex{
		Classmark1,
		0b0001_0001, // phase 2 error handling, E-GSM
		0b1000_0010, // has a classmark 3, A5/3
	}
}

// Classmark2On gives [Classmark2] with the power class of the cell's band. Its
// first octet is the classmark 1 for that cell.
func Classmark2On(cell rrc.CellID) Hex {
	const powerBits, class1, irrelevant = 0b111, 0b000, 0b111
	c := Classmark2()
	switch {
	case cell.RAT == rrc.UTRA:
		c[0] = c[0]&^powerBits | irrelevant
	case cell.RAT == rrc.GERAN && cell.Frequency >= 512 && cell.Frequency <= 885: // GSM 1800
		c[0] = c[0]&^powerBits | class1
	}
	return c
}

// Classmark3 gives the value of the unit's classmark 3 (TS 24.008 10.5.1.7).
func Classmark3() Hex {
	return Hex{
		0b0110_0000, // E-GSM and GSM 1800, none of A5/4 to A5/7
		0b0001_0100, // power class 1 on GSM 1800 and 4 on E-GSM
		0b0000_0000,
		0b0001_0000, // UMTS FDD
		0b0000_0000,
		0b0000_0000,
		0b0000_0010, // E-UTRA FDD
		0b0000_0000,
	}
}

// SupportedCodecs gives the value of the unit's supported codec list
// (TS 24.008 10.5.4.32, with the bitmaps of TS 26.103).
func SupportedCodecs() Hex {
	return Hex{
		0x04, 2, 0b0110_0000, 0, // UMTS: AMR 2 and AMR
		0x00, 2, 0b0000_1001, 0, // GSM: full rate AMR and full rate
	}
}

// MSNetworkCapability gives the value of the unit's element of TS 24.008 10.5.5.12.
func MSNetworkCapability() Hex {
	return Hex{
		0b0000_0101, // phase 2 error handling, release 1999 or later
		0b0010_0000, // GEA/3
		0b0010_1100, // combined EMM procedures, SRVCC to GERAN and UTRAN, EPC
	}
}
