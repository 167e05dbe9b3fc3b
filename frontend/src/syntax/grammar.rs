//! The schema for schemas, as a table: what each form of element may carry and contain.

use xsdjit_datatypes::FacetKind;

use super::values::{Derivations, Value};

/// An element of XSD's namespace in one context.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Form {
    /// Stands for nothing: misplaced, excluded by `vc:` attributes, or inside an annotation.
    Ignored,
    Schema,
    Include,
    Import,
    Redefine,
    Annotation,
    Appinfo,
    Documentation,
    Notation,
    TopElement,
    LocalElement,
    ElementRef,
    TopAttribute,
    LocalAttribute,
    AttributeRef,
    TopSimpleType,
    LocalSimpleType,
    SimpleRestriction,
    List,
    Union,
    /// A facet that can be fixed.
    Facet,
    /// `pattern` or `enumeration`.
    RepeatableFacet,
    TopComplexType,
    LocalComplexType,
    SimpleContent,
    SimpleContentRestriction,
    SimpleContentExtension,
    ComplexContent,
    ComplexRestriction,
    ComplexExtension,
    TopGroup,
    GroupRef,
    All,
    Choice,
    Sequence,
    Any,
    TopAttributeGroup,
    AttributeGroupRef,
    AnyAttribute,
    Unique,
    Key,
    Keyref,
    Selector,
    Field,
}

use Form::*;

/// A place in an element's content, after its annotation.
pub(super) struct Slot {
    /// Each local name, with the form that it has here.
    pub options: &'static [(&'static str, Form)],
    pub required: bool,
    pub repeats: bool,
}

const fn optional(options: &'static [(&'static str, Form)]) -> Slot {
    Slot { options, required: false, repeats: false }
}

const fn one(options: &'static [(&'static str, Form)]) -> Slot {
    Slot { options, required: true, repeats: false }
}

const fn many(options: &'static [(&'static str, Form)]) -> Slot {
    Slot { options, required: false, repeats: true }
}

const SIMPLE_TYPE: Slot = optional(&[("simpleType", LocalSimpleType)]);
const ATTRIBUTES: Slot = many(&[("attribute", LocalAttribute), ("attributeGroup", AttributeGroupRef)]);
const ANY_ATTRIBUTE: Slot = optional(&[("anyAttribute", AnyAttribute)]);
const PARTICLE: Slot =
    optional(&[("sequence", Sequence), ("choice", Choice), ("all", All), ("group", GroupRef)]);
const FACETS: Slot = many(&FACET_ELEMENTS);
/// In the order in which messages list them. The length makes the compiler ask for a row for each new facet.
const FACET_ELEMENTS: [(&str, Form); FacetKind::ALL.len()] = [
    ("enumeration", RepeatableFacet),
    ("pattern", RepeatableFacet),
    ("length", Facet),
    ("minLength", Facet),
    ("maxLength", Facet),
    ("minInclusive", Facet),
    ("maxInclusive", Facet),
    ("minExclusive", Facet),
    ("maxExclusive", Facet),
    ("totalDigits", Facet),
    ("fractionDigits", Facet),
    ("whiteSpace", Facet),
];

/// The content of a complex type that starts with one of these two; nothing may follow.
pub(super) const DERIVED_CONTENT: &[Slot] =
    &[one(&[("simpleContent", SimpleContent), ("complexContent", ComplexContent)])];

const NAME: (&str, Value) = ("name", Value::NcName);
const REF: (&str, Value) = ("ref", Value::QName);
const TYPE: (&str, Value) = ("type", Value::QName);
const BASE: (&str, Value) = ("base", Value::QName);
const DEFAULT: (&str, Value) = ("default", Value::Text);
const FIXED: (&str, Value) = ("fixed", Value::Text);
const QUALIFICATION: Value = Value::OneOf(&["qualified", "unqualified"]);
const FORM: (&str, Value) = ("form", QUALIFICATION);
const USE: (&str, Value) = ("use", Value::OneOf(&["optional", "required", "prohibited"]));
const MIN: (&str, Value) = ("minOccurs", Value::Count);
const MAX: (&str, Value) = ("maxOccurs", Value::CountOrUnbounded);
const NILLABLE: (&str, Value) = ("nillable", Value::Boolean);
const ABSTRACT: (&str, Value) = ("abstract", Value::Boolean);
const MIXED: (&str, Value) = ("mixed", Value::Boolean);
const LOCATION: (&str, Value) = ("schemaLocation", Value::Uri);
const METHODS: Value = Value::Derivations(Derivations::EXTENSION.with(Derivations::RESTRICTION));
const BLOCKS: Value =
    Value::Derivations(Derivations::EXTENSION.with(Derivations::RESTRICTION).with(Derivations::SUBSTITUTION));
const SIMPLE_FINALS: Derivations = Derivations::RESTRICTION.with(Derivations::LIST).with(Derivations::UNION);
const NAMESPACES: (&str, Value) = ("namespace", Value::Namespaces);
const PROCESS: (&str, Value) = ("processContents", Value::OneOf(&["strict", "lax", "skip"]));

impl Form {
    /// The attributes besides `id`.
    pub(super) fn attributes(self) -> &'static [(&'static str, Value)] {
        match self {
            Schema => {
                const {
                    &[
                        ("targetNamespace", Value::Namespace),
                        ("version", Value::Text),
                        ("elementFormDefault", QUALIFICATION),
                        ("attributeFormDefault", QUALIFICATION),
                        ("blockDefault", BLOCKS),
                        ("finalDefault", Value::Derivations(SIMPLE_FINALS.with(Derivations::EXTENSION))),
                    ]
                }
            }
            Include | Redefine => &[LOCATION],
            Import => &[("namespace", Value::Namespace), LOCATION],
            Appinfo | Documentation => &[("source", Value::Uri)],
            Notation => &[NAME, ("public", Value::Text), ("system", Value::Uri)],
            TopElement => &[
                NAME,
                TYPE,
                ("substitutionGroup", Value::QName),
                ABSTRACT,
                NILLABLE,
                DEFAULT,
                FIXED,
                ("block", BLOCKS),
                ("final", METHODS),
            ],
            LocalElement => &[NAME, TYPE, MIN, MAX, NILLABLE, DEFAULT, FIXED, FORM, ("block", BLOCKS)],
            ElementRef | GroupRef => &[REF, MIN, MAX],
            TopAttribute => &[NAME, TYPE, DEFAULT, FIXED],
            LocalAttribute => &[NAME, TYPE, USE, DEFAULT, FIXED, FORM],
            AttributeRef => &[REF, USE, DEFAULT, FIXED],
            TopSimpleType => &[NAME, ("final", Value::Derivations(SIMPLE_FINALS))],
            SimpleRestriction | SimpleContentRestriction | SimpleContentExtension => &[BASE],
            ComplexRestriction | ComplexExtension => &[BASE],
            List => &[("itemType", Value::QName)],
            Union => &[("memberTypes", Value::QNames)],
            Facet => &[("value", Value::Text), ("fixed", Value::Boolean)],
            RepeatableFacet => &[("value", Value::Text)],
            TopComplexType => &[NAME, MIXED, ABSTRACT, ("block", METHODS), ("final", METHODS)],
            LocalComplexType | ComplexContent => &[MIXED],
            TopGroup | TopAttributeGroup | Unique | Key => &[NAME],
            All | Choice | Sequence => &[MIN, MAX],
            Any => &[NAMESPACES, PROCESS, MIN, MAX],
            AttributeGroupRef => &[REF],
            AnyAttribute => &[NAMESPACES, PROCESS],
            Keyref => &[NAME, ("refer", Value::QName)],
            Selector | Field => &[("xpath", Value::Text)],
            Ignored | Annotation | LocalSimpleType | SimpleContent => &[],
        }
    }

    /// How many of the first attributes are required.
    pub(super) fn required_attributes(self) -> usize {
        match self {
            Keyref => 2,
            Ignored | Schema | Import | Annotation | Appinfo | Documentation => 0,
            LocalSimpleType | SimpleRestriction | List | Union => 0,
            LocalComplexType | SimpleContent | ComplexContent => 0,
            All | Choice | Sequence | Any | AnyAttribute => 0,
            _ => 1,
        }
    }

    pub(super) fn content(self) -> &'static [Slot] {
        match self {
            Schema => {
                const {
                    &[
                        many(&[("include", Include), ("import", Import), ("redefine", Redefine)]),
                        many(&[
                            ("element", TopElement),
                            ("complexType", TopComplexType),
                            ("simpleType", TopSimpleType),
                            ("group", TopGroup),
                            ("attribute", TopAttribute),
                            ("attributeGroup", TopAttributeGroup),
                            ("notation", Notation),
                        ]),
                    ]
                }
            }
            Redefine => {
                const {
                    &[many(&[
                        ("complexType", TopComplexType),
                        ("simpleType", TopSimpleType),
                        ("group", TopGroup),
                        ("attributeGroup", TopAttributeGroup),
                    ])]
                }
            }
            Annotation => const { &[many(&[("documentation", Documentation), ("appinfo", Appinfo)])] },
            TopElement | LocalElement => {
                const {
                    &[
                        optional(&[("complexType", LocalComplexType), ("simpleType", LocalSimpleType)]),
                        many(&[("unique", Unique), ("key", Key), ("keyref", Keyref)]),
                    ]
                }
            }
            TopAttribute | LocalAttribute | List => &[SIMPLE_TYPE],
            TopSimpleType | LocalSimpleType => {
                const { &[one(&[("restriction", SimpleRestriction), ("list", List), ("union", Union)])] }
            }
            SimpleRestriction => &[SIMPLE_TYPE, FACETS],
            Union => const { &[many(SIMPLE_TYPE.options)] },
            TopComplexType | LocalComplexType | ComplexRestriction | ComplexExtension => {
                &[PARTICLE, ATTRIBUTES, ANY_ATTRIBUTE]
            }
            SimpleContent => {
                const {
                    &[one(&[
                        ("restriction", SimpleContentRestriction),
                        ("extension", SimpleContentExtension),
                    ])]
                }
            }
            SimpleContentRestriction => &[SIMPLE_TYPE, FACETS, ATTRIBUTES, ANY_ATTRIBUTE],
            SimpleContentExtension | TopAttributeGroup => &[ATTRIBUTES, ANY_ATTRIBUTE],
            ComplexContent => {
                const { &[one(&[("restriction", ComplexRestriction), ("extension", ComplexExtension)])] }
            }
            TopGroup => const { &[one(&[("sequence", Sequence), ("choice", Choice), ("all", All)])] },
            All => const { &[many(&[("element", LocalElement)])] },
            Choice | Sequence => {
                const {
                    &[many(&[
                        ("element", LocalElement),
                        ("group", GroupRef),
                        ("choice", Choice),
                        ("sequence", Sequence),
                        ("any", Any),
                    ])]
                }
            }
            Unique | Key | Keyref => {
                const {
                    &[
                        one(&[("selector", Selector)]),
                        Slot { options: &[("field", Field)], required: true, repeats: true },
                    ]
                }
            }
            _ => &[],
        }
    }

    /// How messages name an element of this form.
    pub(super) fn describe(self, local: &str) -> String {
        match self {
            TopElement | TopAttribute | TopSimpleType | TopComplexType | TopGroup | TopAttributeGroup => {
                format!("a top-level <{local}>")
            }
            LocalElement | LocalAttribute | LocalSimpleType | LocalComplexType => {
                format!("a local <{local}>")
            }
            ElementRef | AttributeRef | GroupRef | AttributeGroupRef => format!("<{local} ref=...>"),
            _ => format!("<{local}>"),
        }
    }
}
