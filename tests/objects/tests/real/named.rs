//! Some values of one document of each family, by the names that a user would write.

use crate::file;

#[test]
fn an_invoice() {
    use xsdjit_object_tests::ubl_invoice_2_1::Document;
    let document = Document::parse(&file("ubl/docs/peppol-bis-invoice-3/Allowance-example.xml")).unwrap();
    let Document::Invoice(invoice) = document else { panic!("no invoice") };
    assert_eq!(invoice.id.value, "Snippet1");
    assert_eq!(invoice.issue_date.value.to_string(), "2017-11-13");
    let payable = &invoice.legal_monetary_total.payable_amount;
    assert_eq!((payable.value.to_scaled(), &*payable.currency_id), (Some((612_500, 2)), "EUR"));
    assert!(invoice.allowance_charge.iter().map(|it| it.charge_indicator.value).eq([true, false]));
    assert_eq!(invoice.invoice_line.len(), 3);
    let quantity = invoice.invoice_line[0].invoiced_quantity.as_ref().unwrap();
    assert_eq!((&quantity.value, quantity.unit_code.as_deref()), (&10.into(), Some("C62")));
}

#[test]
fn a_credit_transfer() {
    use xsdjit_object_tests::pain_001_001_09::types::{AmountType4ChoiceKind, Document, PaymentMethod3Code};
    let Document::Document(root) =
        Document::parse(&file("iso20022/docs/pain001/pain.001.001.09.xml")).unwrap();
    let initiation = &root.cstmr_cdt_trf_initn;
    assert_eq!(initiation.grp_hdr.cre_dt_tm.to_string(), "2023-03-10T15:30:47Z");
    let payment = &initiation.pmt_inf[0];
    assert_eq!((payment.pmt_mtd, payment.dbtr.nm.as_deref()), (PaymentMethod3Code::Trf, Some("Acme Corp")));
    let choice = &payment.cdt_trf_tx_inf[1].amt.choice;
    let AmountType4ChoiceKind::InstdAmt(amount) = choice else { panic!("{choice:?}") };
    assert_eq!((&*amount.value.to_string(), &*amount.ccy), ("300.00", "EUR"));
}

#[test]
fn a_track() {
    let xsdjit_object_tests::gpx::Document::Gpx(gpx) =
        xsdjit_object_tests::gpx::Document::parse(&file("gpx/docs/togeojson/run.gpx")).unwrap();
    assert_eq!(gpx.creator, "Garmin Connect");
    let point = &gpx.trk[0].trkseg[0].trkpt[1];
    assert_eq!(point.lat.to_string(), "38.927609380334616");
    assert_eq!(point.time.unwrap().minute, Some(30));
    let pulse = point.extensions.as_ref().unwrap().any[0].children().next().unwrap();
    assert_eq!((pulse.name().local(), &*pulse.text()), ("hr", "134"));
}

#[test]
fn a_project() {
    use xsdjit_object_tests::maven_4_0_0::Document;
    let Document::Project(project) = Document::parse(&file("maven-pom/docs/uber-pom/pom.xml")).unwrap();
    assert_eq!(project.artifact_id, "uber-pom");
    assert_eq!(project.packaging.as_deref(), Some("maven-plugin"));
    let developer = &project.developers.as_ref().unwrap().developer[0];
    assert_eq!(developer.roles.as_ref().unwrap().role, ["developer"]);
    let property = &project.properties.as_ref().unwrap().any[0];
    assert_eq!((property.name().local(), &*property.text()), ("project.build.sourceEncoding", "UTF-8"));
}

#[test]
fn a_score() {
    use xsdjit_object_tests::musicxml::types::{
        AnyTimeModification, Document, MusicData, NoteTypeValue, StemValue,
    };
    let document = Document::parse(&file("musicxml/docs/osmd/test_tuplet_placement.xml")).unwrap();
    let Document::ScorePartwise(score) = document else { panic!("no score by parts") };
    assert_eq!(score.part[0].id, "P1");
    let [MusicData::Print(_), MusicData::Attributes(attributes), MusicData::Note(note), ..] =
        &score.part[0].measure[0].music_data[..]
    else {
        panic!("the first measure starts otherwise")
    };
    assert_eq!(attributes.divisions, Some(256.into()));
    assert_eq!(note.r#type.as_ref().unwrap().value, NoteTypeValue::Eighth);
    assert_eq!(note.stem.as_ref().unwrap().value, StemValue::Down);
    assert!(
        matches!(&note.time_modification, Some(AnyTimeModification::TimeModification(it)) if it.actual_notes == 3)
    );
    assert_eq!(note.default_y, Some((-52).into()));
}
