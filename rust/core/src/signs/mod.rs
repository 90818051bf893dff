//! The one-sided bivariate sign test and its companions (Larocque and Labarre 2002).
