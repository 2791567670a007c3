package lterrc

import (
	"fmt"

	"github.com/ecallstack/ecallstack/internal/per"
	"github.com/ecallstack/ecallstack/rrc"
)

// The identities in a measurement configuration, each from 1 to 32.
type (
	MeasurementID uint8
	ObjectID      uint8
	ReportID      uint8
)

// MeasurementConfig is a MeasConfig: a change to what the mobile measures.
type MeasurementConfig struct {
	RemoveObjects      []ObjectID
	Objects            []Object
	RemoveReports      []ReportID
	Reports            []ReportConfig
	RemoveMeasurements []MeasurementID
	Measurements       []Measurement
	// UTRAQuantity is empty if it stays the same.
	UTRAQuantity Quantity
	// Gate is s-Measure, the serving RSRP in dBm from which on neighbours are not
	// measured, or NoGate. It is 0 if it stays the same.
	Gate int
}

// NoGate lets neighbours be measured however strong the serving cell is.
const NoGate = rsrpZero

// Measurement links what is measured to when it is reported.
type Measurement struct {
	ID     MeasurementID
	Object ObjectID
	Report ReportID
}

// Object is a measurement object: the cells on some carriers.
type Object struct {
	ID ObjectID
	Carriers
	// Offset in dB is added to each of the cells.
	Offset int
	// ForbiddenNCCs has bit 7 set if GSM cells of network colour code 0 are not measured, and so on.
	ForbiddenNCCs uint8
	// Cells and RemoveCells change the list of UMTS cells to measure, or of LTE cells with offsets.
	Cells       []ListedCell
	RemoveCells []uint8
}

// ListedCell is an entry in an object's list of cells.
type ListedCell struct {
	Index    uint8
	Physical uint16
	// Offset is in dB, on LTE.
	Offset int
}

func (c *MeasurementConfig) fields() per.Fields {
	fields := per.Fields{
		"measObjectToRemoveList": nonEmpty(c.RemoveObjects), "measObjectToAddModList": per.ListOf(c.Objects, Object.fields),
		"reportConfigToRemoveList": nonEmpty(c.RemoveReports), "reportConfigToAddModList": per.ListOf(c.Reports, ReportConfig.fields),
		"measIdToRemoveList": nonEmpty(c.RemoveMeasurements),
		"measIdToAddModList": per.ListOf(c.Measurements, func(m Measurement) per.Fields {
			return per.Fields{"measId": m.ID, "measObjectId": m.Object, "reportConfigId": m.Report}
		}),
		"s-Measure": per.If(c.Gate != 0, c.Gate-rsrpZero),
	}
	if c.UTRAQuantity != "" {
		fields["quantityConfig"] = per.Fields{
			"quantityConfigEUTRA": per.Fields{}, "quantityConfigGERAN.measQuantityGERAN": "rssi",
			"quantityConfigUTRA": per.Fields{
				"measQuantityUTRA-FDD": either(c.UTRAQuantity == Quality, "cpich-EcN0", "cpich-RSCP"), "measQuantityUTRA-TDD": "pccpch-RSCP",
			},
		}
	}
	return fields
}

func readMeasurementConfig(v per.Value) *MeasurementConfig {
	if !v.Present() {
		return nil
	}
	c := &MeasurementConfig{
		RemoveObjects: numbers[ObjectID](v.Get("measObjectToRemoveList")), Objects: list(v.Get("measObjectToAddModList"), readObject),
		RemoveReports: numbers[ReportID](v.Get("reportConfigToRemoveList")), Reports: list(v.Get("reportConfigToAddModList"), readReportConfig),
		RemoveMeasurements: numbers[MeasurementID](v.Get("measIdToRemoveList")),
		Measurements: list(v.Get("measIdToAddModList"), func(m per.Value) Measurement {
			return Measurement{MeasurementID(m.Get("measId").Int()), ObjectID(m.Get("measObjectId").Int()), ReportID(m.Get("reportConfigId").Int())}
		}),
	}
	if quantity := v.Get("quantityConfig.quantityConfigUTRA.measQuantityUTRA-FDD"); quantity.Present() {
		c.UTRAQuantity = quantityOf(quantity.Is("cpich-EcN0"))
	}
	if gate := v.Get("s-Measure"); gate.Present() {
		c.Gate = gate.Int() + rsrpZero
	}
	// The objects' list cannot hold a high EARFCN, so a second list runs beside it.
	for i := range c.Objects {
		if high := v.Get("measObjectToAddModList-v9e0").At(i).Get("measObjectEUTRA-v9e0.carrierFreq-v9e0"); high.Present() {
			c.Objects[i].Carriers = carrier(rrc.EUTRA, high)
		}
	}
	return c
}

func (o Object) fields() per.Fields {
	var object per.Fields
	switch o.RAT {
	case rrc.GERAN:
		object = per.Fields{"measObjectGERAN": per.Fields{
			"carrierFreqs": gsmFrequencies(o.Frequencies, o.PCS),
			"offsetFreq":   per.If(o.Offset != 0, o.Offset), "ncc-Permitted": per.If(o.ForbiddenNCCs != 0, ^o.ForbiddenNCCs),
		}}
	case rrc.UTRA:
		object = per.Fields{"measObjectUTRA": per.Fields{
			"carrierFreq": o.first(), "offsetFreq": per.If(o.Offset != 0, o.Offset), "cellsToRemoveList": nonEmpty(o.RemoveCells),
			"cellsToAddModList.cellsToAddModListUTRA-FDD": per.ListOf(o.Cells, func(c ListedCell) per.Fields {
				return per.Fields{"cellIndex": c.Index, "physCellId": c.Physical}
			}),
		}}
	case rrc.EUTRA:
		object = per.Fields{"measObjectEUTRA": per.Fields{
			"carrierFreq": o.first(), "offsetFreq": per.If(o.Offset != 0, fmt.Sprint("dB", o.Offset)), "cellsToRemoveList": nonEmpty(o.RemoveCells),
			"allowedMeasBandwidth": "mbw6", "presenceAntennaPort1": false, "neighCellConfig": 1,
			"cellsToAddModList": per.ListOf(o.Cells, func(c ListedCell) per.Fields {
				return per.Fields{"cellIndex": c.Index, "physCellId": c.Physical, "cellIndividualOffset": fmt.Sprint("dB", c.Offset)}
			}),
		}}
	default:
	}
	return per.Fields{"measObjectId": o.ID, "measObject": object}
}

func readObject(v per.Value) Object {
	o := Object{ID: ObjectID(v.Get("measObjectId").Int())}
	kind := v.Get("measObject")
	switch v = kind.Chosen(); {
	case kind.Is("measObjectGERAN"):
		o.Carriers, o.Offset = gsmCarriers(v.Get("carrierFreqs")), v.Get("offsetFreq").Int()
		o.ForbiddenNCCs = ^uint8(v.Get("ncc-Permitted").Uint())
	case kind.Is("measObjectUTRA"):
		o.Carriers, o.Offset = carrier(rrc.UTRA, v.Get("carrierFreq")), v.Get("offsetFreq").Int()
		o.Cells = list(v.Get("cellsToAddModList.cellsToAddModListUTRA-FDD"), readListedCell)
		o.RemoveCells = numbers[uint8](v.Get("cellsToRemoveList"))
	case kind.Is("measObjectEUTRA"):
		o.Carriers, o.Offset = carrier(rrc.EUTRA, v.Get("carrierFreq")), number(v.Get("offsetFreq"))
		o.Cells = list(v.Get("cellsToAddModList"), func(c per.Value) ListedCell {
			cell := readListedCell(c)
			cell.Offset = number(c.Get("cellIndividualOffset"))
			return cell
		})
		o.RemoveCells = numbers[uint8](v.Get("cellsToRemoveList"))
	}
	return o
}

func readListedCell(v per.Value) ListedCell {
	return ListedCell{Index: uint8(v.Get("cellIndex").Int()), Physical: uint16(v.Get("physCellId").Int())}
}
