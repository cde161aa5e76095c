export default async function User({ params }) {
  return (await params).name;
}
