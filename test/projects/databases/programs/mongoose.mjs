import mongoose from 'mongoose';
import support from './support.cjs';

const { mongodb, requests, secret } = support;
await mongoose.connect(mongodb, { dbName: `test${process.pid}` });
const Author = mongoose.model('Author', { name: String });
const Post = mongoose.model('Post', { author: { type: 'ObjectId', ref: 'Author' } });
const authors = await Author.insertMany(Array.from({ length: 8 }, () => ({ name: secret })));
await Post.insertMany(authors.map((author) => ({ author })));
const slowly = { $where: 'sleep(10) || true' };

await requests('/posts', 1, async (done) => {
  const posts = await Post.find(); // @list
  for (const post of posts) await Author.findOne({ _id: post.author, ...slowly }); // @loop
  await Post.find().populate('author'); // @populate
  await new Author({ name: secret }).save(); // @save
  done();
});
await mongoose.disconnect();
