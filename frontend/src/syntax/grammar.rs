//! The schema for schemas, as a table: what each form of element may carry and contain.
//!
//! It is that of XSD 1.1. `versioning` lists the parts that XSD 1.0 lacks.

use xsdjit_datatypes::FacetKind;

use super::values::{Derivations, Value};

/// An element of XSD's namespace in one context.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Form {
    /// Stands for nothing: misplaced, excluded by `vc:` attributes, or inside an annotation.
    Ignored,
    Schema,
    Include,
    Import,
    Redefine,
    Override,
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
    /// The facet `assertion`.
    Assertion,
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
    /// Any of those three with `ref`.
    ConstraintRef,
    Selector,
    Field,
    Assert,
    Alternative,
    OpenContent,
    DefaultOpenContent,
    /// The `<any>` of open content.
    OpenAny,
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
const OPEN_CONTENT: Slot = optional(&[("openContent", OpenContent)]);
const ASSERTS: Slot = many(&[("assert", Assert)]);
const TYPE_DEFINITION: Slot = optional(&[("complexType", LocalComplexType), ("simpleType", LocalSimpleType)]);
const COMPONENTS: Slot = many(&[
    ("element", TopElement),
    ("complexType", TopComplexType),
    ("simpleType", TopSimpleType),
    ("group", TopGroup),
    ("attribute", TopAttribute),
    ("attributeGroup", TopAttributeGroup),
    ("notation", Notation),
]);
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
    ("explicitTimezone", Facet),
    ("assertion", Assertion),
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
pub(super) const SIMPLE_FINALS: Derivations =
    Derivations::RESTRICTION.with(Derivations::LIST).with(Derivations::UNION);
const NAMESPACES: (&str, Value) = ("namespace", Value::Namespaces);
const NOT_NAMESPACES: (&str, Value) = ("notNamespace", Value::NamespaceList);
const NOT_ELEMENTS: (&str, Value) = ("notQName", Value::QNamesOr(&["##defined", "##definedSibling"]));
const TARGET: (&str, Value) = ("targetNamespace", Value::Uri);
const INHERITABLE: (&str, Value) = ("inheritable", Value::Boolean);
const TEST: (&str, Value) = ("test", Value::Text);
const XPATH_NAMESPACE: (&str, Value) = ("xpathDefaultNamespace", Value::XPathNamespace);
const DEFAULTS_APPLY: (&str, Value) = ("defaultAttributesApply", Value::Boolean);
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
                        ("defaultAttributes", Value::QName),
                        XPATH_NAMESPACE,
                    ]
                }
            }
            Include | Redefine | Override => &[LOCATION],
            Import => &[("namespace", Value::Namespace), LOCATION],
            Appinfo | Documentation => &[("source", Value::Uri)],
            Notation => &[NAME, ("public", Value::Text), ("system", Value::Uri)],
            TopElement => &[
                NAME,
                TYPE,
                ("substitutionGroup", Value::QNames),
                ABSTRACT,
                NILLABLE,
                DEFAULT,
                FIXED,
                ("block", BLOCKS),
                ("final", METHODS),
            ],
            LocalElement => {
                &[NAME, TYPE, MIN, MAX, NILLABLE, DEFAULT, FIXED, FORM, ("block", BLOCKS), TARGET]
            }
            ElementRef | GroupRef => &[REF, MIN, MAX],
            TopAttribute => &[NAME, TYPE, DEFAULT, FIXED, INHERITABLE],
            LocalAttribute => &[NAME, TYPE, USE, DEFAULT, FIXED, FORM, TARGET, INHERITABLE],
            AttributeRef => &[REF, USE, DEFAULT, FIXED, INHERITABLE],
            TopSimpleType => &[NAME, ("final", Value::SimpleFinals)],
            SimpleRestriction | SimpleContentRestriction | SimpleContentExtension => &[BASE],
            ComplexRestriction | ComplexExtension => &[BASE],
            List => &[("itemType", Value::QName)],
            Union => &[("memberTypes", Value::QNames)],
            Facet => &[("value", Value::Text), ("fixed", Value::Boolean)],
            RepeatableFacet => &[("value", Value::Text)],
            TopComplexType => {
                &[NAME, MIXED, ABSTRACT, ("block", METHODS), ("final", METHODS), DEFAULTS_APPLY]
            }
            LocalComplexType => &[MIXED, DEFAULTS_APPLY],
            ComplexContent => &[MIXED],
            TopGroup | TopAttributeGroup | Unique | Key => &[NAME],
            All | Choice | Sequence => &[MIN, MAX],
            Any => &[NAMESPACES, PROCESS, MIN, MAX, NOT_NAMESPACES, NOT_ELEMENTS],
            OpenAny => &[NAMESPACES, PROCESS, NOT_NAMESPACES, NOT_ELEMENTS],
            AttributeGroupRef | ConstraintRef => &[REF],
            AnyAttribute => {
                &[NAMESPACES, PROCESS, NOT_NAMESPACES, ("notQName", Value::QNamesOr(&["##defined"]))]
            }
            Assert | Assertion => &[TEST, XPATH_NAMESPACE],
            Alternative => &[TEST, TYPE, XPATH_NAMESPACE],
            OpenContent => &[("mode", Value::OneOf(&["interleave", "suffix", "none"]))],
            DefaultOpenContent => {
                &[("mode", Value::OneOf(&["interleave", "suffix"])), ("appliesToEmpty", Value::Boolean)]
            }
            Keyref => &[NAME, ("refer", Value::QName)],
            Selector | Field => &[("xpath", Value::Text), XPATH_NAMESPACE],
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
            All | Choice | Sequence | Any | OpenAny | AnyAttribute => 0,
            Alternative | OpenContent | DefaultOpenContent => 0,
            _ => 1,
        }
    }

    pub(super) fn content(self) -> &'static [Slot] {
        match self {
            Schema => {
                const {
                    &[
                        many(&[
                            ("include", Include),
                            ("import", Import),
                            ("redefine", Redefine),
                            ("override", Override),
                        ]),
                        optional(&[("defaultOpenContent", DefaultOpenContent)]),
                        COMPONENTS,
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
            Override => &[COMPONENTS],
            Alternative => &[TYPE_DEFINITION],
            OpenContent => const { &[optional(&[("any", OpenAny)])] },
            DefaultOpenContent => const { &[one(&[("any", OpenAny)])] },
            Annotation => const { &[many(&[("documentation", Documentation), ("appinfo", Appinfo)])] },
            TopElement | LocalElement => {
                const {
                    &[
                        TYPE_DEFINITION,
                        many(&[("alternative", Alternative)]),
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
                &[OPEN_CONTENT, PARTICLE, ATTRIBUTES, ANY_ATTRIBUTE, ASSERTS]
            }
            SimpleContent => {
                const {
                    &[one(&[
                        ("restriction", SimpleContentRestriction),
                        ("extension", SimpleContentExtension),
                    ])]
                }
            }
            SimpleContentRestriction => &[SIMPLE_TYPE, FACETS, ATTRIBUTES, ANY_ATTRIBUTE, ASSERTS],
            SimpleContentExtension => &[ATTRIBUTES, ANY_ATTRIBUTE, ASSERTS],
            TopAttributeGroup => &[ATTRIBUTES, ANY_ATTRIBUTE],
            ComplexContent => {
                const { &[one(&[("restriction", ComplexRestriction), ("extension", ComplexExtension)])] }
            }
            TopGroup => const { &[one(&[("sequence", Sequence), ("choice", Choice), ("all", All)])] },
            All => const { &[many(&[("element", LocalElement), ("any", Any), ("group", GroupRef)])] },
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
            ElementRef | AttributeRef | GroupRef | AttributeGroupRef | ConstraintRef => {
                format!("<{local} ref=...>")
            }
            _ => format!("<{local}>"),
        }
    }
}
