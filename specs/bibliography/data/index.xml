<?xml version="1.0" encoding="UTF-8"?>
<!-- A bibliographic index: reliable years and pages, plain spelling, a full stop after each title. -->
<index>
  <article>
    <author>Gio Wiederhold</author>
    <title>Mediators in the Architecture of Future Information Systems.</title>
    <year>1992</year><pages>38-49</pages>
    <ee>https://doi.org/10.1109/2.121508</ee>
  </article>
  <inproceedings>
    <author>Yannis Papakonstantinou</author><author>Hector Garcia-Molina</author><author>Jennifer Widom</author>
    <title>Object Exchange Across Heterogeneous Information Sources.</title>
    <year>1995</year><pages>251-260</pages>
    <ee>https://doi.org/10.1109/ICDE.1995.380386</ee>
  </inproceedings>
  <inproceedings>
    <author>Yannis Papakonstantinou</author><author>Serge Abiteboul</author><author>Hector Garcia-Molina</author>
    <title>Object Fusion in Mediator Systems.</title>
    <year>1996</year><pages>413-424</pages>
  </inproceedings>
  <article>
    <author>Serge Abiteboul</author><author>Dallan Quass</author><author>Jason McHugh</author>
    <author>Jennifer Widom</author><author>Janet L. Wiener</author>
    <title>The <i>Lorel</i> Query Language for Semistructured Data.</title>
    <year>1997</year><pages>68-88</pages>
    <ee>https://doi.org/10.1007/s007990050005</ee>
  </article>
  <inproceedings>
    <author>Peter Buneman</author><author>Susan B. Davidson</author>
    <author>Gerd G. Hillebrand</author><author>Dan Suciu</author>
    <title>A Query Language and Optimization Techniques for Unstructured Data.</title>
    <year>1996</year><pages>505-516</pages>
    <ee>https://doi.org/10.1145/233269.233368</ee>
  </inproceedings>
  <inproceedings>
    <author>Mariano P. Consens</author><author>Alberto O. Mendelzon</author>
    <title>GraphLog: a Visual Formalism for Real Life Recursion.</title>
    <year>1990</year><pages>404-416</pages>
    <ee>https://doi.org/10.1145/298514.298591</ee>
  </inproceedings>
</index>
