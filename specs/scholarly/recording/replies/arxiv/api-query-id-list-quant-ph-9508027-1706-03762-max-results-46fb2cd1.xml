<feed xmlns='http://www.w3.org/2005/Atom' xmlns:arxiv='http://arxiv.org/schemas/atom' xmlns:opensearch='http://a9.com/-/spec/opensearch/1.1/'><id>q</id><opensearch:totalResults>2</opensearch:totalResults><entry><id>http://arxiv.org/abs/quant-ph/9508027v2</id><title>T</title><summary>  About
  quant-ph/9508027.
</summary><arxiv:primary_category term='cs.CL'/><arxiv:doi>10.1137/S0097539795293172</arxiv:doi></entry><entry><id>http://arxiv.org/abs/1706.03762v2</id><title>T</title><summary>  About
  1706.03762.
</summary><arxiv:primary_category term='cs.CL'/></entry></feed>