//! IFC's measures and units, with their names in the QUDT unit vocabulary.

/// The kind of unit that a measure type takes, as `IfcUnitEnum` and `IfcDerivedUnitEnum` name it.
pub fn unit_kind(measure: &str) -> Option<&'static str> {
    let measure = measure.to_ascii_uppercase();
    let stem = match measure.strip_prefix("IFC")?.strip_suffix("MEASURE")? {
        "POSITIVELENGTH" | "NONNEGATIVELENGTH" => "LENGTH",
        "POSITIVEPLANEANGLE" => "PLANEANGLE",
        "THERMALCONDUCTIVITY" => "THERMALCONDUCTANCE",
        "SECTIONALAREAINTEGRAL" => "SECTIONAREAINTEGRAL",
        stem => stem,
    };
    SI_UNITS.iter().map(|(kind, _)| *kind).find(|kind| kind.strip_suffix("UNIT") == Some(stem))
}

/// The coherent SI unit for a kind of unit.
pub fn si_unit(kind: &str) -> Option<&'static str> {
    SI_UNITS.iter().find(|(known, _)| *known == kind).map(|(_, unit)| *unit)
}

/// The unit that is `factor` times `si_unit`. Files round their factors, so the nearest one counts.
pub fn scaled_unit(si_unit: &'static str, factor: f64) -> Option<&'static str> {
    let known = SCALED_UNITS.iter().filter(|(si, _)| *si == si_unit).flat_map(|(_, units)| *units);
    let distances =
        known.chain(&[(1.0, "")]).map(|(own, name)| ((factor / own - 1.0).abs(), *name));
    let (distance, name) = distances.min_by(|a, b| a.0.total_cmp(&b.0))?;
    (distance < 1e-3).then_some(if name.is_empty() { si_unit } else { name })
}

pub fn prefix_exponent(prefix: &str) -> Option<i32> {
    const LARGE: [&str; 6] = ["KILO", "MEGA", "GIGA", "TERA", "PETA", "EXA"];
    const SMALL: [&str; 6] = ["MILLI", "MICRO", "NANO", "PICO", "FEMTO", "ATTO"];
    let exponent =
        |names: [&str; 6]| Some(3 + 3 * names.iter().position(|name| *name == prefix)? as i32);
    match prefix {
        "HECTO" => Some(2),
        "DECA" => Some(1),
        "DECI" => Some(-1),
        "CENTI" => Some(-2),
        _ => exponent(LARGE).or(exponent(SMALL).map(|small| -small)),
    }
}

const SI_UNITS: &[(&str, &str)] = &[
    ("LENGTHUNIT", "M"),
    ("AREAUNIT", "M2"),
    ("VOLUMEUNIT", "M3"),
    ("PLANEANGLEUNIT", "RAD"),
    ("MASSUNIT", "KiloGM"),
    ("TIMEUNIT", "SEC"),
    ("ABSORBEDDOSEUNIT", "GRAY"),
    ("ACCELERATIONUNIT", "M-PER-SEC2"),
    ("AMOUNTOFSUBSTANCEUNIT", "MOL"),
    ("ANGULARVELOCITYUNIT", "RAD-PER-SEC"),
    ("AREADENSITYUNIT", "KiloGM-PER-M2"),
    ("CURVATUREUNIT", "RAD-PER-M"),
    ("DOSEEQUIVALENTUNIT", "SV"),
    ("DYNAMICVISCOSITYUNIT", "PA-SEC"),
    ("ELECTRICCAPACITANCEUNIT", "FARAD"),
    ("ELECTRICCHARGEUNIT", "C"),
    ("ELECTRICCONDUCTANCEUNIT", "S"),
    ("ELECTRICCURRENTUNIT", "A"),
    ("ELECTRICRESISTANCEUNIT", "OHM"),
    ("ELECTRICVOLTAGEUNIT", "V"),
    ("ENERGYUNIT", "J"),
    ("FORCEUNIT", "N"),
    ("FREQUENCYUNIT", "HZ"),
    ("HEATFLUXDENSITYUNIT", "W-PER-M2"),
    ("HEATINGVALUEUNIT", "J-PER-KiloGM"),
    ("ILLUMINANCEUNIT", "LUX"),
    ("INDUCTANCEUNIT", "H"),
    ("INTEGERCOUNTRATEUNIT", "PER-SEC"),
    ("IONCONCENTRATIONUNIT", "KiloGM-PER-M3"),
    ("ISOTHERMALMOISTURECAPACITYUNIT", "M3-PER-KiloGM"),
    ("KINEMATICVISCOSITYUNIT", "M2-PER-SEC"),
    ("LINEARFORCEUNIT", "N-PER-M"),
    ("LINEARMOMENTUNIT", "N-M-PER-M"),
    ("LINEARSTIFFNESSUNIT", "N-PER-M"),
    ("LINEARVELOCITYUNIT", "M-PER-SEC"),
    ("LUMINOUSFLUXUNIT", "LM"),
    ("LUMINOUSINTENSITYDISTRIBUTIONUNIT", "CD-PER-LM"),
    ("LUMINOUSINTENSITYUNIT", "CD"),
    ("MAGNETICFLUXDENSITYUNIT", "T"),
    ("MAGNETICFLUXUNIT", "WB"),
    ("MASSDENSITYUNIT", "KiloGM-PER-M3"),
    ("MASSFLOWRATEUNIT", "KiloGM-PER-SEC"),
    ("MASSPERLENGTHUNIT", "KiloGM-PER-M"),
    ("MODULUSOFELASTICITYUNIT", "PA"),
    ("MODULUSOFLINEARSUBGRADEREACTIONUNIT", "PA"),
    ("MODULUSOFROTATIONALSUBGRADEREACTIONUNIT", "N-M-PER-M-RAD"),
    ("MODULUSOFSUBGRADEREACTIONUNIT", "N-PER-M3"),
    ("MOISTUREDIFFUSIVITYUNIT", "M3-PER-SEC"),
    ("MOLECULARWEIGHTUNIT", "KiloGM-PER-MOL"),
    ("MOMENTOFINERTIAUNIT", "M4"),
    ("PLANARFORCEUNIT", "PA"),
    ("POWERUNIT", "W"),
    ("PRESSUREUNIT", "PA"),
    ("RADIOACTIVITYUNIT", "BQ"),
    ("ROTATIONALFREQUENCYUNIT", "HZ"),
    ("ROTATIONALMASSUNIT", "KiloGM-M2"),
    ("ROTATIONALSTIFFNESSUNIT", "N-M-PER-RAD"),
    ("SECTIONAREAINTEGRALUNIT", "M5"),
    ("SECTIONMODULUSUNIT", "M3"),
    ("SHEARMODULUSUNIT", "PA"),
    ("SOLIDANGLEUNIT", "SR"),
    ("SOUNDPOWERUNIT", "W"),
    ("SOUNDPRESSUREUNIT", "PA"),
    ("SPECIFICHEATCAPACITYUNIT", "J-PER-KiloGM-K"),
    ("TEMPERATUREGRADIENTUNIT", "K-PER-M"),
    ("TEMPERATURERATEOFCHANGEUNIT", "K-PER-SEC"),
    ("THERMALADMITTANCEUNIT", "W-PER-M2-K"),
    ("THERMALCONDUCTANCEUNIT", "W-PER-M-K"),
    ("THERMALEXPANSIONCOEFFICIENTUNIT", "PER-K"),
    ("THERMALRESISTANCEUNIT", "M2-K-PER-W"),
    ("THERMALTRANSMITTANCEUNIT", "W-PER-M2-K"),
    ("THERMODYNAMICTEMPERATUREUNIT", "K"),
    ("TORQUEUNIT", "N-M"),
    ("VAPORPERMEABILITYUNIT", "KiloGM-PER-PA-SEC-M"),
    ("VOLUMETRICFLOWRATEUNIT", "M3-PER-SEC"),
    ("WARPINGCONSTANTUNIT", "M6"),
    ("WARPINGMOMENTUNIT", "N-M2"),
];

#[rustfmt::skip]
const SCALED_UNITS: &[(&str, &[(f64, &str)])] = &[
    ("M", &[(1e-6, "MicroM"), (1e-3, "MilliM"), (1e-2, "CentiM"), (0.1, "DeciM"), (1e3, "KiloM"),
        (0.0254, "IN"), (0.3048, "FT"), (0.304_800_61, "FT_US"), (0.9144, "YD"), (1609.344, "MI")]),
    ("M2", &[(1e-6, "MilliM2"), (1e-4, "CentiM2"), (1e-2, "DeciM2"), (1e4, "HA"), (1e6, "KiloM2"),
        (6.4516e-4, "IN2"), (0.092_903_04, "FT2"), (0.836_127_36, "YD2"), (4_046.856_422_4, "AC")]),
    ("M3", &[(1e-9, "MilliM3"), (1e-6, "CentiM3"), (1e-3, "L"), (1.638_706_4e-5, "IN3"),
        (0.028_316_846_592, "FT3"), (0.764_554_857_984, "YD3"), (3.785_411_784e-3, "GAL_US"),
        (4.546_09e-3, "GAL_UK")]),
    ("M4", &[(1e-12, "MilliM4"), (1e-8, "CentiM4"), (4.162_314_256e-7, "IN4")]),
    ("RAD", &[(0.017_453_292_52, "DEG"), (0.015_707_963_27, "GON"), (1e-3, "MilliRAD")]),
    ("KiloGM", &[(1e-6, "MilliGM"), (1e-3, "GM"), (1e3, "TONNE"), (0.453_592_37, "LB"),
        (0.028_349_523_125, "OZ"), (907.184_74, "TON_US"), (1_016.046_908_8, "TON_UK")]),
    ("SEC", &[(1e-3, "MilliSEC"), (60.0, "MIN"), (3600.0, "HR"), (86_400.0, "DAY"),
        (604_800.0, "WK"), (31_557_600.0, "YR")]),
    ("N", &[(1e3, "KiloN"), (1e6, "MegaN"), (4.448_221_615, "LB_F"), (4_448.221_615, "KIP_F")]),
    ("PA", &[(100.0, "HectoPA"), (1e3, "KiloPA"), (1e5, "BAR"), (1e6, "MegaPA"), (1e9, "GigaPA"),
        (6_894.757_293, "PSI"), (6_894_757.293, "KIP_F-PER-IN2")]),
    ("W", &[(1e-3, "MilliW"), (1e3, "KiloW"), (1e6, "MegaW"), (0.293_071_07, "BTU_IT-PER-HR")]),
    ("J", &[(1e3, "KiloJ"), (1e6, "MegaJ"), (3.6e6, "KiloW-HR"), (1_055.055_852_62, "BTU_IT")]),
    ("V", &[(1e-3, "MilliV"), (1e3, "KiloV")]),
    ("A", &[(1e-3, "MilliA"), (1e3, "KiloA")]),
    ("HZ", &[(1e3, "KiloHZ"), (1e6, "MegaHZ")]),
    ("OHM", &[(1e-3, "MilliOHM"), (1e3, "KiloOHM")]),
    ("N-M", &[(1e3, "KiloN-M")]),
    ("N-PER-M", &[(1e3, "KiloN-PER-M")]),
    ("M-PER-SEC", &[(1e-3, "MilliM-PER-SEC"), (0.3048, "FT-PER-SEC"), (0.005_08, "FT-PER-MIN")]),
    ("M3-PER-SEC", &[(1e-3, "L-PER-SEC"), (1e-3 / 60.0, "L-PER-MIN"), (1e-3 / 3600.0, "L-PER-HR"),
        (1.0 / 3600.0, "M3-PER-HR"), (4.719_474_432e-4, "FT3-PER-MIN"),
        (0.028_316_846_592, "FT3-PER-SEC"), (6.309_019_64e-5, "GAL_US-PER-MIN")]),
    ("KiloGM-PER-SEC", &[(1.0 / 3600.0, "KiloGM-PER-HR")]),
    ("KiloGM-PER-M", &[(1.488_163_944, "LB-PER-FT")]),
    ("KiloGM-PER-M3", &[(1e3, "GM-PER-CentiM3"), (16.018_463_37, "LB-PER-FT3")]),
    ("J-PER-KiloGM-K", &[(1e3, "KiloJ-PER-KiloGM-K")]),
];
