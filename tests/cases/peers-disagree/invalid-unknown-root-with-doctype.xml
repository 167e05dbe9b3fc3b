<!-- cvc-elt.1: the root has no declaration. With a DOCTYPE, Xerces-J does not validate it. -->
<!DOCTYPE other><other/>
