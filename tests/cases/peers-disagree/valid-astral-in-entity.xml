<!-- XML, 4.5: the replacement text is the literal. Xerces-J drops this character from it. -->
<!DOCTYPE one [<!ENTITY e "😀">]><one>&e;</one>
